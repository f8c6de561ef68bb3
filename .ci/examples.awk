# Prints the shell examples of a Markdown page that are marked for a step, or else those with no mark.

/^```/ { inside = $0 == "```sh" && marked == step; marked = ""; next }
inside { print }
{ marked = /^<!-- run by / ? $4 : "" }
