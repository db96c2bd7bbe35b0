function [values, progress] = ceedopt_evaluate(x, dimension, objectives, lone_column, to, from, is_octave)
% The values of one point, or a row of values for each row of x. Points in columns get columns.
% Every call of a function costs the interpreter microseconds, so the usual path makes few.
[count, width] = size(x);
in_columns = width ~= dimension;
if in_columns || ~isreal(x)
    x = ceedopt_rows(x, dimension);
    count = size(x, 1);
end
fwrite(to, count, 'double');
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
values = fread(from, [count, objectives], 'double');
if in_columns || (lone_column && count == 1)
    values = values.';
end
end
