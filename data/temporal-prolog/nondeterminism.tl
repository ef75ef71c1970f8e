% The same resource with no precedence: either process may get it. The rules follow section 4.7 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the requests are made up.
%
%   tidelog run data/temporal-prolog/nondeterminism.tl --choose --seed 1

#output assigned_to.

process(1).
process(2).

assign(X) ∧ ● assigned_to(X) ⇒ assigned_to(X).
assign(X) ∧ ¬ assigned_to_another(X) ⇒ assigned_to(X).
assigned_to(X) ∧ process(Y) ∧ X != Y ⇒ assigned_to_another(Y).
