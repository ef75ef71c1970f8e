% `swipl FILE` prints the model. `swipl -l FILE` loads it for queries.

:- set_prolog_flag(optimise, true).
:- set_prolog_flag(optimise_unify, false).
:- set_prolog_flag(stack_limit, 64 000 000 000).
:- set_prolog_flag(table_space, 64 000 000 000).
:- style_check(-singleton), style_check(-no_effect).
