using System.Collections;
using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// A column of <see cref="Real"/>s with arithmetic. It converts from arrays and MathNet vectors, and back to an array,
/// by copying. It never changes.
/// </summary>
[CollectionBuilder(typeof(RealVector), nameof(Create))]
public sealed class RealVector : IReadOnlyList<Real>
{
    private readonly Real[] entries;

    /// <summary>Makes a vector of these entries.</summary>
    public RealVector(params IEnumerable<Real> entries) =>
        this.entries = [.. entries ?? throw new ArgumentNullException(nameof(entries))];

    /// <inheritdoc/>
    public int Count => entries.Length;

    /// <inheritdoc/>
    public Real this[int index] => entries[index];

    /// <summary>A copy of an array.</summary>
    public static implicit operator RealVector(Real[] entries) => new(entries);

    /// <summary>A copy of an array.</summary>
    public static implicit operator RealVector(double[] entries) => new(entries.Select(entry => (Real)entry));

    /// <summary>A copy of a MathNet vector.</summary>
    public static implicit operator RealVector(Vector<double> entries) => new(entries.Select(entry => (Real)entry));

    /// <summary>A copy as an array.</summary>
    public static implicit operator Real[](RealVector vector) => [.. vector];

    /// <summary>The sum.</summary>
    public static RealVector operator +(RealVector left, RealVector right) =>
        new(left.Zip(Alike(left, right), Sparse.Add));

    /// <summary>The difference.</summary>
    public static RealVector operator -(RealVector left, RealVector right) =>
        new(left.Zip(Alike(left, right), Sparse.Subtract));

    /// <summary>The negative.</summary>
    public static RealVector operator -(RealVector vector) => -1 * vector;

    /// <summary>A multiple.</summary>
    public static RealVector operator *(Real factor, RealVector vector) =>
        new(vector.Select(entry => Sparse.Product(factor, entry)));

    /// <summary>A multiple.</summary>
    public static RealVector operator *(RealVector vector, Real factor) => factor * vector;

    /// <summary>A share.</summary>
    public static RealVector operator /(RealVector vector, Real divisor) => 1 / divisor * vector;

    /// <summary>Makes a vector from a collection expression, such as <c>[0, force]</c>.</summary>
    public static RealVector Create(ReadOnlySpan<Real> entries) => new(entries.ToArray());

    /// <summary>The sum of the products of the entries.</summary>
    public Real Dot(RealVector other) => Sparse.Sum(this.Zip(Alike(this, other), Sparse.Product));

    /// <inheritdoc/>
    public IEnumerator<Real> GetEnumerator() => entries.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static RealVector Alike(RealVector left, RealVector right) =>
        left.Count == right.Count
            ? right
            : throw new ModelException(
                Invariant($"The vectors at {Site.OfCaller()} have {left.Count} and {right.Count} entries. ")
                    + "They must have the same number."
            );
}
