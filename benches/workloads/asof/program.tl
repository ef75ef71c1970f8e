% Each trade with the last quote of its symbol.
#output answer.
answer(I, P) <- trade(S, I), quote(S, P) after quote(S, _).
