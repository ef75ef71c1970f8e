% A running total for each key.
#output answer.
answer(K, S) <- reading(K, _), S = sum { V : reading(K, V) } over past.
