"""The product's version, and that of the files that it saves."""

VERSION = "0.1.0"
FORMAT_VERSION = 1
