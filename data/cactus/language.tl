% The words that the automaton accepts. Neither of the two programs knows of the other.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.2.
%
%   tidelog query data/cactus/language.tl 'word(S)' --horizon 5

#include "automaton.tl".
#include "sequences.tl".
#output word.

word(S) <- state(q0), binseq(S).
