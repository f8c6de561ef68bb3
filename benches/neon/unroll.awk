# From a program's listing and QEMU's log of its blocks, the instructions run between two marks.

function bare(address) {
    sub(/^(0x)?0*/, "", address)
    sub(/:$/, "", address)
    return address
}

FNR == NR {
    if ($1 !~ /^[0-9a-f]+:$/) next
    address = bare($1)
    $1 = ""
    sub(/^ /, "")
    sub(/ \/\/.*/, "")
    sub(/0x[0-9a-f]+ <.*/, ".")
    # llvm-mca charges 100 cycles for a callee that it cannot see, but here the callee follows.
    if ($1 ~ /^(bl|blr|ret)$/) $0 = "b ."
    text[address] = $0
    next
}

/^IN:/ { start = "" }

/^0x[0-9a-f]+:/ {
    if (start == "") block[start = bare($1)] = ""
    block[start] = block[start] text[bare($1)] "\n"
}

/^Trace/ {
    if (/trace_mark/) {
        marks++
    } else if (marks == 1) {
        split($4, fields, "/")
        printf "%s", block[bare(fields[2])]
    }
}

END { exit marks != 2 }
