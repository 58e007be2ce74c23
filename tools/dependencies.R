# Installs the R packages that DESCRIPTION names and this machine lacks: Debian's
# builds where apt and root are there, else CRAN's into the user's library.
# Usage: Rscript tools/dependencies.R [DESCRIPTION field ...]

named_packages <- function(fields) {
  entries <- read.dcf("DESCRIPTION", fields = fields)
  entries <- unlist(strsplit(entries[!is.na(entries)], ","))
  unique(trimws(sub("\\(.*", "", entries)))
}

lacking <- function(packages) {
  packages[!nzchar(vapply(packages, function(x) system.file(package = x), ""))]
}

install_from_apt <- function(packages) {
  if (!nzchar(Sys.which("apt-get")) || Sys.info()[["effective_user"]] != "root") {
    return(invisible())
  }
  system2("apt-get", c("update", "-qq"))
  debian <- paste0("r-cran-", tolower(packages))
  known <- intersect(debian, system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE))
  system2(
    "apt-get", c("install", "-y", "-qq", "--no-install-recommends", known),
    env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
  )
}

install_from_cran <- function(packages) {
  user_library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(user_library, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(user_library, .libPaths()))
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  # What these need in turn is quicker from apt, and then suits Debian's R.
  needed <- tools::package_dependencies(packages, utils::available.packages(repos = repos))
  if (length(lacking(unlist(needed))) > 0) install_from_apt(lacking(unlist(needed)))
  utils::install.packages(packages, lib = user_library, repos = repos, Ncpus = 2)
}

wanted <- named_packages(c("Imports", "LinkingTo", commandArgs(trailingOnly = TRUE)))
for (install in list(install_from_apt, install_from_cran)) {
  if (length(lacking(wanted)) > 0) install(lacking(wanted))
}
if (length(lacking(wanted)) > 0) {
  stop("Could not install ", toString(lacking(wanted)), call. = FALSE)
}
