"""The relaxations that give `auto` its dual bounds. See "Proving bounds" in docs/internals/engine.md."""
