# Everything is built and installed under build/, never in the user's library.
LIBRARY := $(CURDIR)/build/library
RSCRIPT := R_LIBS="$(LIBRARY):$$R_LIBS" Rscript

SOURCES := $(filter-out src/RcppExports.cpp,$(wildcard src/*.cpp))
HEADERS := $(wildcard src/*.h)
INCLUDES = $(shell Rscript -e 'cat(paste("-isystem", c(R.home("include"), \
  sapply(c("Rcpp", "RcppEigen"), function(x) system.file("include", package = x)))))')
WARNINGS := -std=c++17 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Werror

.PHONY: test site stress sanitize demo bench install document format lint check check-install clean

test: install
	@Rscript tools/dependencies.R Suggests
	@NOT_CRAN=true $(RSCRIPT) tools/test.R $(if $(ONLY),'$(ONLY)')

stress: install
	@$(RSCRIPT) tools/stress.R $(PROBLEMS)

sanitize:
	@Rscript tools/dependencies.R Suggests
	tools/sanitize.sh

demo: install
	@$(RSCRIPT) tools/demo.R

bench: install
	@Rscript tools/dependencies.R Config/Needs/bench
	@RGL_USE_NULL=true $(RSCRIPT) bench/run.R

install:
	@Rscript tools/dependencies.R
	@mkdir -p "$(LIBRARY)"
	@# R's own rules do not know which objects a header affects.
	@for header in src/*.h; do find src -name '*.o' ! -name RcppExports.o ! -newer $$header -delete; done
	@MAKEFLAGS=-j2 R CMD INSTALL --library="$(LIBRARY)" . >build/install.log 2>&1 \
	  || { grep -B2 -A6 -i 'error' build/install.log; echo 'See build/install.log'; exit 1; }

# Regenerates RcppExports, NAMESPACE and man/, which are committed.
document:
	@Rscript tools/dependencies.R Config/Needs/development
	@Rscript -e 'Rcpp::compileAttributes()' -e 'roxygen2::roxygenise(load_code = "source")'

site: install
	@tools/system-tools.sh pandoc
	@Rscript tools/dependencies.R Suggests Config/Needs/website
	@$(RSCRIPT) -e 'pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)'

format:
	clang-format -i $(SOURCES) $(HEADERS)

lint:
	@tools/system-tools.sh clang-format clang-tidy
	@Rscript tools/dependencies.R Config/Needs/development
	Rscript tools/lint.R
	clang-format --dry-run --Werror $(SOURCES) $(HEADERS)
	@$(MAKE) --no-print-directory -j2 $(SOURCES:src/%.cpp=build/lint/%.ok)

build/lint/%.ok: src/%.cpp $(HEADERS) .clang-tidy
	@echo "compiler warnings and clang-tidy: $<"
	@mkdir -p $(@D)
	@$(CXX) -fsyntax-only $(WARNINGS) $(INCLUDES) $<
	@clang-tidy --quiet $< -- -std=c++17 $(INCLUDES) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

check:
	@tools/system-tools.sh pandoc qpdf
	@Rscript tools/dependencies.R Suggests
	tools/check.sh

check-install: check
	@Rscript tools/dependencies.R Config/Needs/development
	tools/check-install.sh

clean:
	rm -rf build src/*.o src/*.so
