# Everything is built and installed under build/, never in the user's library.
LIBRARY := $(CURDIR)/build/library
RSCRIPT := R_LIBS="$(LIBRARY):$$R_LIBS" Rscript

.PHONY: test demo install document clean

test: install
	@Rscript tools/dependencies.R Suggests
	@NOT_CRAN=true $(RSCRIPT) tools/test.R $(ONLY)

demo: install
	@$(RSCRIPT) tools/demo.R

install:
	@Rscript tools/dependencies.R
	@mkdir -p "$(LIBRARY)"
	@# R's own rules do not know which objects a header affects.
	@for header in src/*.h; do find src -name '*.o' ! -name RcppExports.o ! -newer $$header -delete; done
	@MAKEFLAGS=-j2 R CMD INSTALL --library="$(LIBRARY)" . >build/install.log 2>&1 \
	  || { cat build/install.log; exit 1; }

# Regenerates RcppExports, NAMESPACE and man/, which are committed.
document:
	@Rscript tools/dependencies.R Config/Needs/development
	@Rscript -e 'Rcpp::compileAttributes()' -e 'roxygen2::roxygenise(load_code = "source")'

clean:
	rm -rf build src/*.o src/*.so
