% Two processes that communicate: one watches the thermometers, the other raises the alarm. They follow section 4.4 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the readings are made up.
%
%   tidelog run data/temporal-prolog/monitor.tl --horizon 5

#output dangerous, alarm.

temp_is(1, 80).
first next^2 temp_is(2, 105).

temp_is(X, C) ∧ C > 100 ⇒ dangerous(X).
dangerous(_) ⇒ □ alarm.
