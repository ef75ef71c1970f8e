% The same, with `once` in place of a frame.
#output answer.
up(K) <- reading(K, 1) after reading(K, 0).
answer(K, N) <- reading(K, _), N = count { T : once[0,3599] (up(K), now(T)) }.
