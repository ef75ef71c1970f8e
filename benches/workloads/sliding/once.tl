% The same, with `once` in place of a frame.
#output answer.
answer(K, S, N, M) <- reading(K, _), S = sum { V, T : once[0,3599] (reading(K, V), now(T)) },
    N = count { T : once[0,3599] (reading(K, _), now(T)) }, M = max { V : once[0,3599] reading(K, V) }.
