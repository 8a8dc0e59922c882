"""The report: one HTML file that needs nothing else."""

from rpi_plugin.report.page import begin_report, write_report

__all__ = ["begin_report", "write_report"]
