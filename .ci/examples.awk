# Prints the shell examples of a Markdown page, but for those that another step runs.

/^```/ { inside = $0 == "```sh" && previous !~ /^<!-- run by /; previous = ""; next }
inside { print }
{ previous = $0 }
