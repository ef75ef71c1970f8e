% options: --format intervals --horizon 12
% Negation and aggregates over intervals that overlap, touch and never end.
#output staffed(people), gap, alone(person).
available(P) <- shift(P), not sick(P).
staffed(N) <- N = count { P : available(P) }.
gap <- staffed(0).
alone(P) <- available(P), staffed(1).
