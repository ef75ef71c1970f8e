% Dates. Times are microseconds since 1970. The facts of tl_ticks/1, tl_zone/2, tl_time/2 and tl_spelling/1 are fitted
% to the program: how long instants last, from when the zone has which offset, the times of `#tick data`, and how a time
% is written.
:- dynamic tl_ticks/1, tl_time/2.
tl_offset(Time, Offset) :- tl_zone(From, Offset), From =< Time, !.

tl_to_local(Time, Local) :- tl_offset(Time, Offset), Local is Time + Offset * 1000000.

% Of two times the earlier, and for none the one that the offset before gives.
tl_from_local(Local, Time) :-
    findall(T-O, ( member(Days, [-1, 1]), Near is Local + Days * 86400000000, tl_offset(Near, O), T is Local - O * 1000000 ), Both),
    ( member(Time-Offset, Both), tl_offset(Time, Actual), Actual =:= Offset -> true ; Both = [Time-_|_] ).

tl_clock(Local, date(Y, M, D, H, Mi, S)) :-
    Seconds is Local div 1000000, stamp_date_time(Seconds, date(Y, M, D, H, Mi, Second, _, _, _), 0), S is integer(Second).

tl_month_begins(Month, Time) :-
    Y is Month div 12, M is Month mod 12 + 1, date_time_stamp(date(Y, M, 1, 0, 0, 0, 0, -, -), Seconds),
    Local is integer(Seconds) * 1000000, tl_from_local(Local, Time).

tl_month_of(Time, Month) :- tl_to_local(Time, Local), tl_clock(Local, date(Y, M, _, _, _, _)), Month is 12 * Y + M - 1.

tl_begins(X, Time) :-
    number(X), Instant is floor(X), tl_ticks(Ticks),
    (   Ticks = fixed(Start, Length) -> Time is Start + Instant * Length
    ;   Ticks = days(Start, Length) -> tl_to_local(Start, First), Local is First + Instant * Length, tl_from_local(Local, Time)
    ;   Ticks = months(Start, Count) -> tl_month_of(Start, First), Month is First + Instant * Count, tl_month_begins(Month, Time)
    ;   tl_time(Instant, Time)
    ).

tl_instant(Time, Instant) :-
    tl_ticks(Ticks),
    (   Ticks = fixed(Start, Length) -> Instant is (Time - Start) div Length
    ;   Ticks = days(Start, Length) -> tl_to_local(Start, First), tl_to_local(Time, Local), Instant is (Local - First) div Length
    ;   Ticks = months(Start, Count) -> tl_month_of(Start, First), tl_month_of(Time, Month), Instant is (Month - First) div Count
    ;   aggregate_all(count, ( tl_time(_, Earlier), Earlier =< Time ), Count), Instant is Count - 1
    ).

tl_local(X, Date) :- tl_begins(X, Time), tl_to_local(Time, Local), tl_clock(Local, Date).

tl_format_time(X, Format, R) :-
    tl_local(X, date(Y, M, D, H, Mi, S)), date_time_stamp(date(Y, M, D, H, Mi, S, 0, -, -), Seconds),
    stamp_date_time(Seconds, Date, 0), format_time(atom(Text), Format, Date, posix), tl_from_text(Text, R).

tl_start_of(X, Unit, R) :-
    tl_begins(X, Time), tl_to_local(Time, Local), tl_month_of(Time, Month), Day = 86400000000,
    (   memberchk(Unit-Seconds, [second-1, minute-60, hour-3600]) -> Start is Time - Local mod (Seconds * 1000000)
    ;   Unit == day -> First is Local - Local mod Day, tl_from_local(First, Start)
    ;   Unit == week -> First is Local - (Local + 3 * Day) mod (7 * Day), tl_from_local(First, Start)
    ;   Unit == month -> tl_month_begins(Month, Start)
    ;   Unit == year, January is Month - Month mod 12, tl_month_begins(January, Start)
    ),
    Before is Start - 1, tl_instant(Before, Last), R is Last + 1.

tl_spell_time(X, R) :-
    (   \+ tl_begins(X, _) -> R is floor(X)
    ;   tl_spelling(number) -> tl_begins(X, R)
    ;   tl_spelling(day) -> tl_format_time(X, '%Y-%m-%d', R)
    ;   tl_spelling(clock(Grain, Zone)), tl_format_time(X, '%Y-%m-%dT%H:%M:%S', Clock), tl_begins(X, Time), Micros is Time mod 1000000,
        (   ( Grain mod 1000 =\= 0 ; Micros mod 1000 =\= 0 ) -> format(atom(Fraction), '.~|~`0t~d~6+', [Micros])
        ;   Grain + Micros > 0 -> Millis is Micros // 1000, format(atom(Fraction), '.~|~`0t~d~3+', [Millis])
        ;   Fraction = ''
        ),
        tl_offset(Time, Offset), ( Offset < 0 -> Sign = (-) ; Sign = (+) ), H is abs(Offset) // 3600, M is abs(Offset) // 60 mod 60,
        ( Zone == utc -> End = 'Z' ; format(atom(End), '~w~|~`0t~d~2+:~|~`0t~d~2+', [Sign, H, M]) ),
        atomic_list_concat([Clock, Fraction, End], R)
    ).
