"""Reports on a plan over years: its summary, its page and its workbook."""
