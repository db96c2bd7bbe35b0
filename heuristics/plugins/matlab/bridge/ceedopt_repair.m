function [repaired, values, progress] = ceedopt_repair(x, dimension, objectives, to, from, is_octave)
% The repaired points, laid out as x is, and a row of values for each.
[reply, progress] = ceedopt_ask(-3, ceedopt_rows(x, dimension), to, from, is_octave);
values = reply(:, 1:objectives);
repaired = reply(:, objectives + 1:end);
if size(x, 2) ~= dimension
    repaired = repaired.';
end
end
