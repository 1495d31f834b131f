# The paper's studies by default; `extended`, `solid`, `compare`, `speed` and `scaling` on request.
# Rules of your own go below.
import vemcore


include: vemcore.workflow_file()


rule all:
    default_target: True
    input:
        files_of("all"),


rule extended:
    input:
        files_of("extended"),


rule solid:
    input:
        files_of("solid"),


rule compare:
    input:
        files_of("compare"),
