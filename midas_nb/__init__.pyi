from . import derive as derive
from . import homework as homework
from . import labs as labs
from . import plots as plots
from .algebra.division import long_division as long_division
from .algebra.symbols import omega as omega
from .algebra.symbols import z as z
from .algebra.transfer import TransferFunction as TransferFunction
from .derive import Derivation as Derivation
from .errors import MidasError as MidasError
from .errors import MidasWarning as MidasWarning
from .identification.asymptotic.pem_limit import pem_limit as pem_limit
from .identification.checking.residual_tests import input_correlation as input_correlation
from .identification.checking.residual_tests import whiteness as whiteness
from .identification.checking.scoring import score as score
from .identification.checking.selection import select as select
from .identification.classes import AR as AR
from .identification.classes import ARARMAX as ARARMAX
from .identification.classes import ARARX as ARARX
from .identification.classes import ARMA as ARMA
from .identification.classes import ARMAX as ARMAX
from .identification.classes import ARX as ARX
from .identification.classes import BJ as BJ
from .identification.classes import FIR as FIR
from .identification.classes import MA as MA
from .identification.classes import OE as OE
from .identification.fitting import fit as fit
from .identification.narx.narx_classes import NARMAX as NARMAX
from .identification.narx.narx_classes import NARX as NARX
from .identification.pem.fit_result import Fit as Fit
from .identification.textbook.excitation import excitation_order as excitation_order
from .identification.textbook.recursive import recursive_least_squares as recursive_least_squares
from .identification.textbook.sample_estimates import bartlett as bartlett
from .identification.textbook.sample_estimates import periodogram as periodogram
from .identification.textbook.sample_estimates import sample_covariance as sample_covariance
from .identification.textbook.sample_estimates import sample_mean as sample_mean
from .identification.textbook.sample_estimates import (
    sample_partial_correlation as sample_partial_correlation,
)
from .labs import Lab as Lab
from .labs import lab as lab
from .process.build import from_polynomials as from_polynomials
from .process.build import model as model
from .process.forecast import Forecast as Forecast
from .process.from_moments import from_covariance as from_covariance
from .process.from_moments import from_spectrum as from_spectrum
from .process.levinson import durbin_levinson as durbin_levinson
from .process.linear_estimation import linear_estimate as linear_estimate
from .process.model import Model as Model
from .process.predictor_results import Predictor as Predictor
from .reading.bundled import load_data as load_data
from .reading.reader import read_data as read_data
from .studies.preparation import prepare as prepare
from .studies.study import study as study

__version__: str
from .course.source import source as source
