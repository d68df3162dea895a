"""Reports, build sheets and their drawings. Qt is loaded only by the modules that draw."""

from pathlib import Path

__all__ = ["write_report"]


def write_report(source: Path, out: Path, overwrite: bool = False) -> list[str]:
    """Write the PDF of a session or a job file, and return its warnings."""
    from app.report.job_sheet import report_on

    return report_on(Path(source), Path(out), overwrite)
