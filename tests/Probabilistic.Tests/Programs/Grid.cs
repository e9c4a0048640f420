namespace Probabilistic.Tests.Programs;

/// <summary>The little that the programs need of rectangular arrays.</summary>
internal static class Grid
{
    public static T[,] Of<T>(int rows, int columns, Func<int, int, T> entry)
    {
        var grid = new T[rows, columns];
        for (var row = 0; row < rows; row++)
        for (var column = 0; column < columns; column++)
            grid[row, column] = entry(row, column);
        return grid;
    }

    public static TResult[,] Map<T, TResult>(this T[,] grid, Func<T, TResult> change) =>
        Of(grid.GetLength(0), grid.GetLength(1), (row, column) => change(grid[row, column]));

    public static T[,] Transposed<T>(this T[,] grid) =>
        Of(grid.GetLength(1), grid.GetLength(0), (row, column) => grid[column, row]);

    public static T[] Row<T>(this T[,] grid, int row) =>
        [.. Enumerable.Range(0, grid.GetLength(1)).Select(column => grid[row, column])];

    public static string Text(this double[,] grid) =>
        string.Join(
            ", ",
            Enumerable.Range(0, grid.GetLength(0)).Select(row => $"[{string.Join(", ", grid.Row(row))}]")
        );

    public static Wide[,] Plus(this Wide[,] left, Wide[,] right) =>
        Of(left.GetLength(0), left.GetLength(1), (row, column) => left[row, column] + right[row, column]);

    public static Wide[,] Times(this Wide[,] grid, Wide factor) => grid.Map(entry => factor * entry);

    public static Wide[,] Times(this Wide[,] left, Wide[,] right)
    {
        var product = new Wide[left.GetLength(0), right.GetLength(1)];
        for (var row = 0; row < left.GetLength(0); row++)
        for (var inner = 0; inner < left.GetLength(1); inner++)
        for (var column = 0; column < right.GetLength(1) && left[row, inner].High != 0; column++)
            product[row, column] += left[row, inner] * right[inner, column];
        return product;
    }
}
