"""Fault trees and event trees as SVG, for `export` and the reports."""
