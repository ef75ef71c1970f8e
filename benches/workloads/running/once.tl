% The same, with `once` in place of a frame.
#output answer.
answer(K, S) <- reading(K, _), S = sum { V, T : once (reading(K, V), now(T)) }.
