# Reads the mixtures of `ccs compare --export`, and writes results for it, with no package.
# The files are MATLAB's version 5, uncompressed. R.matlab's readMat and writeMat work too.

# X, as samples by channels by trials.
read_mixtures <- function(path) {
  input <- file(path, "rb")
  on.exit(close(input))
  readBin(input, "raw", 128)  # the file's description
  header <- readBin(input, "integer", 16, size = 4, endian = "little")  # the array's
  size <- header[9:11]
  array(readBin(input, "double", prod(size), endian = "little"), size)
}

# Each named argument becomes a variable, as in write_results(path, W = W, seconds = seconds).
write_results <- function(path, ...) {
  integers <- function(...) writeBin(as.integer(c(...)), raw(), size = 4, endian = "little")
  element <- function(type, bytes) c(integers(type, length(bytes)), bytes, raw(-length(bytes) %% 8))
  int8 <- 1; int32 <- 5; uint32 <- 6; double <- 9; matrix <- 14; double_class <- 6
  variable <- function(name, values) {
    size <- if (length(dim(values)) > 1) dim(values) else c(length(values), 1)
    element(matrix, c(
      element(uint32, integers(double_class, 0)),
      element(int32, integers(size)),
      element(int8, charToRaw(name)),
      element(double, writeBin(as.double(values), raw(), endian = "little"))
    ))
  }
  description <- charToRaw(formatC("MATLAB 5.0 MAT-file", width = -124))
  version <- c(as.raw(c(0, 1)), charToRaw("IM"))
  variables <- list(...)
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  writeBin(c(description, version, unlist(Map(variable, names(variables), variables), use.names = FALSE)), path)
}
