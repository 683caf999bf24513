from hybrid.base.arrays import Matrix, Vector

def residual(
    A: Matrix, diagonal: Vector, f: Vector, g: Vector, dx: Vector, dy: Vector
) -> tuple[Vector, Vector]: ...
