"""Tables as people save them: text and workbooks."""
