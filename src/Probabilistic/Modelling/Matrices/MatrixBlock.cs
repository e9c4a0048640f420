using System.Collections.Concurrent;

namespace Probabilistic.Modelling;

/// <summary>A function from some matrices to some others, written once for its values and its derivatives.</summary>
internal sealed class MatrixBlock : Block
{
    private static readonly ConcurrentDictionary<string, MatrixBlock> Known = [];

    private readonly (int Rows, int Columns)[] shapes;
    private readonly Func<DualMatrix[], DualMatrix[]> function;

    private MatrixBlock(
        string identity,
        (int Rows, int Columns)[] shapes,
        int resultCount,
        Func<DualMatrix[], DualMatrix[]> function
    )
        : base(shapes.Sum(shape => shape.Rows * shape.Columns), resultCount) =>
        (Identity, this.shapes, this.function) = (identity, shapes, function);

    public override string Identity { get; }

    // Some tens of products, each with vector instructions.
    public override double Cost => 100 + ResultCount * shapes[0].Rows;

    /// <param name="name">Tells the function from all others.</param>
    /// <param name="function">What to compute.</param>
    /// <param name="arguments">Its arguments.</param>
    /// <param name="resultCount">How many results it has.</param>
    /// <param name="like">A matrix of the shape that each has.</param>
    public static RealMatrix[] Apply(
        string name,
        Func<DualMatrix[], DualMatrix[]> function,
        RealMatrix[] arguments,
        int resultCount,
        RealMatrix like
    )
    {
        var shapes = Array.ConvertAll(arguments, matrix => (matrix.RowCount, matrix.ColumnCount));
        var size = like.RowCount * like.ColumnCount;
        var block = Known.GetOrAdd(name + string.Concat(shapes), identity =>
            new(identity, shapes, resultCount * size, function)
        );
        var entries = block.Apply(arguments.SelectMany(matrix => matrix.Entries));
        return
        [
            .. entries
                .Chunk(size)
                .Select(own => new RealMatrix(like.RowCount, like.ColumnCount, (row, column) =>
                    own[row * like.ColumnCount + column]
                )),
        ];
    }

    public override void Compute(ReadOnlySpan<double> arguments, Span<double> results) =>
        Run(arguments, [], firstLayer: 0, results);

    protected override void Differentiate(ReadOnlySpan<double> arguments, int[] directions, Span<double> jacobian) =>
        Run(arguments, directions, firstLayer: 1, jacobian);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run(ReadOnlySpan<double> arguments, int[] directions, int firstLayer, Span<double> results)
    {
        var matrices = new DualMatrix[shapes.Length];
        var (place, direction) = (0, 0);
        for (var index = 0; index < shapes.Length; index++)
        {
            var matrix = matrices[index] = new DualMatrix(
                shapes[index].Rows,
                shapes[index].Columns,
                1 + directions.Length
            );
            for (var row = 0; row < matrix.Rows; row++)
            for (var column = 0; column < matrix.Columns; column++, place++)
            {
                if (double.IsNaN(arguments[place]))
                {
                    results.Fill(arguments[place]);
                    return;
                }

                matrix[row, column] = arguments[place];
                if (direction < directions.Length && directions[direction] == place)
                    matrix[row, column, ++direction] = 1;
            }
        }

        place = 0;
        foreach (var matrix in function(matrices))
            for (var row = 0; row < matrix.Rows; row++)
            for (var column = 0; column < matrix.Columns; column++)
            for (var layer = firstLayer; layer < matrix.Layers; layer++)
                results[place++] = matrix[row, column, layer];
    }
}
