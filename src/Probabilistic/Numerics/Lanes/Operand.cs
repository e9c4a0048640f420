using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>A column, or with a mask of 0 a scalar that has been repeated across one vector.</summary>
internal readonly unsafe struct Operand(double* values, nint mask)
{
    public bool IsScalar => mask == 0;

    public double this[nint lane] => values[lane & mask];

    /// <summary>The lanes that a function of this operand alone has to be computed for.</summary>
    public int Length(int count) => IsScalar ? 1 : count;

    /// <summary>An operand of the same kind in other memory.</summary>
    public Operand At(double* other) => new(other, mask);

    [MethodImpl(AggressiveInlining)]
    public T Load<T>(nint lane)
        where T : struct, ILanes<T> => T.Load(values + (lane & mask));
}
