/* The build and the Python package read the version from here. pyproject.toml repeats it. */
#ifndef FIREREL_VERSION_H
#define FIREREL_VERSION_H

#define FIREREL_VERSION "0.1.0"

#endif
