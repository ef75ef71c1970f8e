% Pattern functions: one over lists, and one that reads its argument's value an instant ago. They follow section 5.1 of
% T. Sakuragawa, "Temporal Prolog" (Kyoto University); the readings are made up.
%
%   tidelog run data/temporal-prolog/functions.tl --horizon 2

#function temp1/0.
#output joined, product.

append([], X) -> X.
append([A | X], Y) -> [A | append(X, Y)].
joined -> append([1, 2], [3]).

product -> temp1 * prev temp1.
