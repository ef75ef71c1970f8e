% Two processes share a resource; its holder keeps it, and process 1 goes first. The rules follow section 4.6 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the requests are made up.
%
%   tidelog run data/temporal-prolog/mutual-exclusion.tl
%
% That the two never have it at once is proved, whatever the requests are, by:
%
%   tidelog query data/temporal-prolog/mutual-exclusion.tl 'first always not (assigned_to(1), assigned_to(2))' --in all --all-inputs

#output assigned_to.

assign(X) ∧ ● assigned_to(X) ⇒ assigned_to(X).
assign(1) ∧ ● ¬ assigned_to_something ⇒ assigned_to(1).
assign(2) ∧ ¬ assign(1) ⇒ assigned_to(2).
assigned_to(_) ⇒ assigned_to_something.
