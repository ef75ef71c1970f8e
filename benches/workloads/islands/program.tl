% Streaks of five or more active days, at their last day.
#output answer.
answer(U, L) <- active(U) since (active(U), not prev active(U), now(S)), not next active(U),
    now(E), L = E - S + 1, L >= 5.
