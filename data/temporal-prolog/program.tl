% A heater that switches off, and raises a lasting alarm, when two sensors average over 120 for three instants.
% The rule follows section 5.1 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the readings are made up.
%
%   tidelog run data/temporal-prolog/program.tl

#function temp1/0.
#function temp2/0.
#output switch_off, alarm.

(temp1 + temp2) / 2 > 120 for 3 => switch_off, always alarm.
