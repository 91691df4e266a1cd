"""Any report as data, and its way into a page, a workbook, records or plain text."""
