"""The rules of a plan, each in a file under its name. Kernels and linear models have their own forms.

A rule has `offenders`, its check of a whole plan. Where they apply it also has `room`, where it lets one more showing
go; `admitted`, which thins a list of such cells so that any first few may go together; and `obstacle`, the reason that
it alone keeps a line out. `rulebook` applies them all.
"""
