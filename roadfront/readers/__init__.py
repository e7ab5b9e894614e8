"""From users' files to networks, and the text, tables and times that such files hold."""
