/* The one place of the version: the build and the Python package read it from here. */
#ifndef FIREREL_VERSION_H
#define FIREREL_VERSION_H

#define FIREREL_VERSION "0.1.0"

#endif
