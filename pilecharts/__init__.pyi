from . import loadtests as loadtests
from .api import calc as calc
from .api import fit as fit
from .api import models as models
from .api import run as run
from .api import sensitivity as sensitivity
from .api import solve as solve
from .api import sweep as sweep
from .charts.pages.tables import write_table as write_table
from .charts.plotting import plot as plot
from .sweeps.basics.errors import InputError as InputError
from .sweeps.basics.errors import ModelWarning as ModelWarning
from .sweeps.basics.quantities import Input as Input
from .sweeps.basics.quantities import Output as Output
from .sweeps.ground.read import read_ground as read_ground
from .sweeps.models.formulas.composition import compose as compose
from .sweeps.models.own_function import model as model
from .sweeps.storage.opening import open_dataset as open_dataset

__version__: str
