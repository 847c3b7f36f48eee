"""The studies behind `entrisk study`. They compute through the public interface only.

`catalogue` names each design. A design (`estimation`, `insurance`) lists its tasks and turns
their results into tables; `runner` does the tasks that the `journal` lacks, and writes the files.
"""
