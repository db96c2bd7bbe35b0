function [found, progress] = ceedopt_measure(x, dimension, objectives, kinds, to, from, is_octave)
% Points as they stand. Each field has a row for each point.
[reply, progress] = ceedopt_ask(-2, ceedopt_rows(x, dimension), to, from, is_octave);
misses = reply(:, 2 * objectives + (1:numel(kinds)));
found.value = reply(:, 1:objectives);
found.objective = reply(:, objectives + (1:objectives));
found.miss = sum(misses, 2);
found.violations = cell2struct(num2cell(misses, 1), kinds, 2);
found.surplus_mw = reply(:, 2 * objectives + numel(kinds) + 1:end);
end
