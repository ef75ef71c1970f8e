% One controller for each foot warmer, started and ended by signals. The rule follows sections 4.1 to 4.3 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the readings are made up.
%
%   tidelog run data/temporal-prolog/foot-warmers.tl

#function temperature/1.
#output switch_on, switch_off.

comfortable -> 30.

start(X) => ((temperature(X) > comfortable => switch_off(X)),
             (temperature(X) < comfortable => switch_on(X))) until end(X).
