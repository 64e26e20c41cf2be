"""The peers for each class of system, at the fastest settings that we know."""

from typing import NamedTuple


class Peer(NamedTuple):
    name: str
    options: str  # of bench/peer, and so of PETSc
    one_rank: bool = False  # with threads in the BLAS, instead of a rank on each core


def _boomeramg(prefix: str = "") -> str:
    """Sparse, quickly coarsened levels. PETSc's defaults are several times slower in 3-D."""
    settings = ("coarsen_type HMIS", "interp_type ext+i", "P_max 4", "agg_nl 1")
    return f"-{prefix}pc_type hypre " + " ".join(
        f"-{prefix}pc_hypre_boomeramg_{setting}" for setting in settings)


def _direct(factorization: str, package: str) -> str:
    return f"-ksp_type preonly -pc_type {factorization} -pc_factor_mat_solver_type {package}"


# Each of these stops on the residual of A itself, not on the preconditioned one.
_CG = "-definite -ksp_type cg -ksp_norm_type unpreconditioned"
_GMRES = "-ksp_type gmres -ksp_pc_side right"
_BICGSTAB = "-ksp_type bcgs -ksp_pc_side right"

# Multigrid on the velocities, and a diagonal for the pressure's Schur complement.
_SCHUR = (
    "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur"
    " -pc_fieldsplit_schur_fact_type upper -pc_fieldsplit_schur_precondition selfp"
    f" -fieldsplit_0_ksp_type preonly {_boomeramg('fieldsplit_0_')}"
    " -fieldsplit_1_ksp_type preonly -fieldsplit_1_pc_type jacobi")

_GAMG = Peer("GAMG", f"{_CG} -pc_type gamg -pc_gamg_aggressive_coarsening 1")
_ML = Peer("ML", f"{_CG} -pc_type ml")
_BLOCK_ILU = Peer("Block ILU", _BICGSTAB)

CHOLMOD = Peer("CHOLMOD", f"-definite {_direct('cholesky', 'cholmod')}", one_rank=True)
MUMPS_LU = Peer("MUMPS", _direct("lu", "mumps"))
# Delayed pivots need more room than MUMPS sets aside by default.
MUMPS_LDLT = Peer("MUMPS", f"-symmetric {_direct('cholesky', 'mumps')} -mat_mumps_icntl_14 200")
UMFPACK = Peer("UMFPACK", _direct("lu", "umfpack"), one_rank=True)

DIFFUSION = (Peer("BoomerAMG", f"{_CG} {_boomeramg()}"), _ML, _GAMG)
BLOCK_ICC = Peer("Block ICC", f"{_CG} -pc_type bjacobi -sub_pc_type icc")
TRANSPORT = (Peer("BoomerAMG", f"{_GMRES} {_boomeramg()}"), _BLOCK_ILU)
ELASTICITY = (Peer("GAMG", f"{_CG} -pc_type gamg"), _ML)
STOKES = (Peer("Schur + AMG", f"{_GMRES} -ksp_gmres_restart 100 {_SCHUR}"), MUMPS_LDLT)
# Messages cost a small system more than a second core gains it.
SMALL = (UMFPACK, *(peer._replace(one_rank=True) for peer in TRANSPORT))
