# The manual is installed as it lies here, so that the links between its pages hold.

nobase_dist_doc_DATA = \
	README.md \
	doc/architecture.md \
	doc/command.md \
	doc/direct.md \
	doc/examples/batches.c \
	doc/examples/chip.py \
	doc/examples/factor_once.c \
	doc/examples/heat.f90 \
	doc/examples/petsc_truss.c \
	doc/examples/pipeline.py \
	doc/examples/ranks.jq \
	doc/examples/solve.c \
	doc/examples/solve_mpi.c \
	doc/figures/gesp.png \
	doc/figures/gmres.png \
	doc/figures/powers.png \
	doc/figures/spai.png \
	doc/formats.md \
	doc/fortran.md \
	doc/harnesses.md \
	doc/installing.md \
	doc/library.md \
	doc/methods.md \
	doc/multigrid.md \
	doc/papers.md \
	doc/performance.md \
	doc/petsc.md \
	doc/ranks.md \
	doc/tables.md \
	doc/tutorial.md

# ---- Manual pages. Those of the programs are made from their --help, by running them. ----

dist_man3_MANS = doc/man/outcore.3
EXTRA_DIST += doc/man/from_help.awk

if !CROSS_COMPILING
man1_MANS = outcore.1 outcore-solve.1 outcore-factor.1 outcore-powers.1 outcore-convert.1 \
	outcore-info.1 outcore-generate.1 outcore-words-powers.1 outcore-words-gmres.1 \
	outcore-words-gesp.1 outcore-words-spai.1 outcore-words-amg.1
CLEANFILES += $(man1_MANS)

$(man1_MANS): $(bin_PROGRAMS) doc/man/from_help.awk
	$(AM_V_GEN)page=$(@:.1=); \
	if test -x $$page; then run="$$page --help"; else run="outcore $${page#outcore-} --help=all"; fi; \
	help=$$(./$$run) && printf '%s\n' "$$help" | \
	  $(AWK) -v page=$$page -v version=$(VERSION) -v docdir='$(docdir)' \
	  -f $(srcdir)/doc/man/from_help.awk >$@
endif

# ---- "make figures" redraws the pictures, and "make papers MATRICES=FOLDER" prints the tables ----

EXTRA_DIST += doc/figures/draw.sh doc/papers.sh

.PHONY: figures papers
figures: all
	@MPIRUN='$(MPIRUN)' $(srcdir)/doc/figures/draw.sh .

papers: all
	@$(srcdir)/doc/papers.sh . $(MATRICES)
