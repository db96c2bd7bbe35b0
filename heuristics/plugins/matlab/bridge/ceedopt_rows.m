function x = ceedopt_rows(x, dimension)
% Real points, one in each row.
if ~(isnumeric(x) || islogical(x)) || ~ismatrix(x) || ~any(size(x) == dimension)
    error('ceedopt:shape', 'the objective got a %s of size %s; it takes a point of %d numbers, or one in each row', ...
        class(x), mat2str(size(x)), dimension);
end
if size(x, 2) ~= dimension
    x = x.';
end
x(imag(x) ~= 0) = NaN;
x = real(x);
end
