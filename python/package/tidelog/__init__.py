"""Tidelog, a temporal Datalog engine: rules about what holds now, before and later, over data frames and files.

>>> import tidelog
>>> program = tidelog.Program("#input hot at day.  heat_wave <- hot for 3.")
>>> model = program.run({"hot": [{"day": day} for day in range(4, 10)]})
>>> model["heat_wave"].intervals().to_dicts()
[{'from': 6, 'to': 9}]
"""

from ._errors import Error, Warning
from ._live import Changes, Session, Stream
from ._model import Model
from ._native import VERSION
from ._plot import Plot
from ._program import Program
from ._relation import Relation

__version__ = VERSION
__all__ = ["Changes", "Error", "Model", "Plot", "Program", "Relation", "Session", "Stream", "Warning"]

# Tracebacks and `help` then use the names that programs do.
for _name in __all__:
    globals()[_name].__module__ = __name__
