% mutual-exclusion.tl with a slip: process 1 no longer waits until the resource is free. The witness shows the requests
% under which both processes have it.
%
%   tidelog query data/temporal-prolog/mutual-exclusion-broken.tl 'first always not (assigned_to(1), assigned_to(2))' --in all --all-inputs --witness

#output assigned_to.

assign(X) ∧ ● assigned_to(X) ⇒ assigned_to(X).
assign(1) ⇒ assigned_to(1).
assign(2) ∧ ¬ assign(1) ⇒ assigned_to(2).
