% Many events at an instant: withdrawals that bring the last 31 days over a limit.
#output answer.
answer(U, S) <- reading(U, _), S = sum { A : reading(U, A) } over last 31, S > 50000.
