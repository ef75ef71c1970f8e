% At instant i, p holds of s applied 2i times to a. It follows sections 3.1 and 4.1 of
% M. Baudinet, "On the Semantics of Temporal Logic Programming" (Stanford, 1988).
%
%   tidelog run data/templog/doubling.tl --horizon 3

#dialect templog.

p(a).
□ (○ p(s(s(X))) ← p(X)).
