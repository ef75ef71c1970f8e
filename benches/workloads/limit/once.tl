% The same, with `once` in place of a frame.
#output answer.
answer(U, S) <- reading(U, _), S = sum { A, T : once[0,30] (reading(U, A), now(T)) }, S > 50000.
