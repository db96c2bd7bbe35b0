function p = ceedopt_data(to, from, is_octave)
% The reply is code that sets the fields of p.
p = struct();
eval(ceedopt_text(ceedopt_ask(-4, [], to, from, is_octave)));
end
