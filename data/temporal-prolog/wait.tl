% A process that waits for the next signal. The rules follow section 4.5 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the events are made up.
%
%   tidelog run data/temporal-prolog/wait.tl --horizon 9

#output continuation.

at(2) => wait.
at(1) ; at(4) ; at(5) => signal.

wait => restart atnext signal.
restart => continuation.
