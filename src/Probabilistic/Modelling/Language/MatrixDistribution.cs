namespace Probabilistic;

/// <summary>
/// A prior for a symmetric matrix. It runs as a chain of single parameters, along the rows of the lower triangle.
/// </summary>
public abstract class MatrixDistribution
{
    private protected MatrixDistribution() { }

    /// <summary>The number of rows, and of columns.</summary>
    public abstract int Size { get; }

    /// <summary>The distribution of one entry, given the earlier rows and the entries to its left.</summary>
    internal abstract Distribution Entry(int row, int column, Real[,] earlier);
}
