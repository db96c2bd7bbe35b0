function [reply, progress] = ceedopt_ask(code, x, to, from, is_octave)
% Any request but a plain evaluation. The reply has a row for each row of x.
fwrite(to, [code, size(x, 1)], 'double');
fwrite(to, x, 'double');
if is_octave
    fflush(to);
end
[progress, is_heard] = fread(from, 1, 'double');
if ~is_heard
    exit(0);
elseif progress < 0
    error('ceedopt:spent', 'the budget is spent');
end
shape = fread(from, 2, 'double')';
reply = reshape(fread(from, prod(shape), 'double'), shape);
end
