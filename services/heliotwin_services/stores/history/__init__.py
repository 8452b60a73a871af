"""A site's local history: recent readings, long trends, totals, alarms and the audit trail."""

from heliotwin_services.stores.history.archive import Archive
from heliotwin_services.stores.history.audit import AuditEntry
from heliotwin_services.stores.history.history import History
from heliotwin_services.stores.history.rows import Rows

__all__ = ["Archive", "AuditEntry", "History", "Rows"]
