% A nondeterministic automaton for (01 | 010)*. A path is a word, accepted if `state(q0)` holds at its end.
%
% After Rondogiannis, Gergatsoulis and Panayiotopoulos, "Branching-Time Logic Programming: The Language Cactus and its
% Applications", Computer Languages 24(3), 1998, section 3.1.
%
%   tidelog query data/cactus/automaton.tl 'first next0 next1 next0 state(q0)'

first state(q0).
next0 state(q1) <- state(q0).
next1 state(q0) <- state(q1).
next1 state(q2) <- state(q1).
next0 state(q0) <- state(q2).
