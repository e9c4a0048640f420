using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Modelling;

/// <summary>
/// A matrix of plain numbers with its derivatives in some directions. Layer 0 is the value, and each further layer
/// is one derivative.
/// </summary>
internal sealed unsafe class DualMatrix(int rows, int columns, int layers)
{
    private const int Width = 4;

    private readonly int stride = (columns + Width - 1) & -Width;
    private readonly double[] numbers = new double[rows * layers * ((columns + Width - 1) & -Width)];

    public int Rows => rows;

    public int Columns => columns;

    public int Layers => layers;

    // A row has all its layers side by side, so that a product is a few long loops.
    public ref double this[int row, int column, int layer = 0] => ref numbers[(row * layers + layer) * stride + column];

    /// <summary>The largest sum of the magnitudes in a row.</summary>
    public double Norm
    {
        get
        {
            var norm = 0.0;
            for (var row = 0; row < rows; row++)
            {
                var sum = 0.0;
                for (var column = 0; column < columns; column++)
                    sum += Math.Abs(this[row, column]);
                norm = Math.Max(norm, sum);
            }

            return norm;
        }
    }

    public static DualMatrix Identity(int size, int layers)
    {
        var identity = new DualMatrix(size, size, layers);
        for (var index = 0; index < size; index++)
            identity[index, index] = 1;
        return identity;
    }

    public static DualMatrix Of(Matrix<double>[] layers)
    {
        var whole = new DualMatrix(layers[0].RowCount, layers[0].ColumnCount, layers.Length);
        foreach (var (layer, matrix) in layers.Index())
        foreach (var (row, column, entry) in matrix.EnumerateIndexed())
            whole[row, column, layer] = entry;
        return whole;
    }

    public static DualMatrix operator *(DualMatrix left, DualMatrix right) =>
        new DualMatrix(left.Rows, right.Columns, left.Layers).SetToProduct(left, right);

    public Matrix<double> Layer(int layer) =>
        Matrix<double>.Build.Dense(rows, columns, (row, column) => this[row, column, layer]);

    public DualMatrix Times(double factor) => new DualMatrix(rows, columns, layers).Add(this, factor);

    /// <summary>The product with a matrix of one entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DualMatrix Times(DualMatrix factor)
    {
        var product = Times(factor[0, 0]);
        for (var layer = 1; layer < layers; layer++)
        for (var row = 0; factor[0, 0, layer] != 0 && row < rows; row++)
        for (var column = 0; column < columns; column++)
            product[row, column, layer] += factor[0, 0, layer] * this[row, column];
        return product;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DualMatrix Transposed()
    {
        var transpose = new DualMatrix(columns, rows, layers);
        for (var row = 0; row < rows; row++)
        for (var layer = 0; layer < layers; layer++)
        for (var column = 0; column < columns; column++)
            transpose[column, row, layer] = this[row, column, layer];
        return transpose;
    }

    /// <summary>Adds a square matrix's transpose to it, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DualMatrix AddOwnTranspose()
    {
        var length = layers * stride;
        fixed (double* entries = numbers)
            for (var row = 0; row < rows; row++)
            for (var column = 0; column <= row; column++)
            {
                var below = entries + row * length + column;
                var above = entries + column * length + row;
                for (var offset = 0; offset < length; offset += stride)
                    above[offset] = below[offset] += above[offset];
            }

        return this;
    }

    /// <summary>In place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DualMatrix Add(DualMatrix other, double factor = 1)
    {
        fixed (
            double* sums = numbers,
                terms = other.numbers
        )
            for (var index = 0; index < numbers.Length; index += Width)
                (Vector256.Load(sums + index) + factor * Vector256.Load(terms + index)).Store(sums + index);
        return this;
    }

    /// <summary>Neither factor may be this matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DualMatrix SetToProduct(DualMatrix left, DualMatrix right, double factor = 1)
    {
        var (inners, length, leftStride) = (right.Rows, layers * stride, left.stride);
        fixed (
            double* products = numbers,
                lefts = left.numbers,
                rights = right.numbers
        )
            for (var row = 0; row < rows; row++)
            for (var column = 0; column < stride; column += Width)
            {
                var entries = lefts + row * layers * leftStride;
                var product = products + row * length + column;
                var value = Vector256<double>.Zero;
                for (var inner = 0; inner < inners; inner++)
                    value += entries[inner] * Vector256.Load(rights + inner * length + column);
                (factor * value).Store(product);

                for (var layer = 1; layer < layers; layer++)
                {
                    var (ofLeft, ofRight) = (Vector256<double>.Zero, Vector256<double>.Zero);
                    var slopes = entries + layer * leftStride;
                    var term = rights + column;
                    var offset = (nint)layer * stride;
                    for (nint inner = 0; inner < inners; inner++, term += length)
                    {
                        ofLeft += slopes[inner] * Vector256.Load(term);
                        ofRight += entries[inner] * Vector256.Load(term + offset);
                    }

                    (factor * (ofLeft + ofRight)).Store(product + offset);
                }
            }

        return this;
    }

    /// <summary>Whether every entry, of every layer, is at most a share of the same entry of another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsWithin(double share, DualMatrix other)
    {
        fixed (
            double* own = numbers,
                others = other.numbers
        )
            for (var index = 0; index < numbers.Length; index += Width)
                if (
                    Vector256.GreaterThanAny(
                        Vector256.Abs(Vector256.Load(own + index)),
                        share * Vector256.Abs(Vector256.Load(others + index))
                    )
                )
                    return false;
        return true;
    }
}
