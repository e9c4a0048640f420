namespace Probabilistic.Examples;

/// <summary>
/// A walker who knows her steps and the height of the ground, but not where she began. Distances are in metres.
/// </summary>
/// <param name="Heights">The map.</param>
/// <param name="Length">Its extent along its first axis.</param>
/// <param name="Width">Its extent along its second axis.</param>
public sealed record TerrainModel(LookupTable2D Heights, double Length, double Width)
{
    public const string FileName = "volcano.csv";

    private const double Spacing = 10;
    private const int Steps = 120;

    public static TerrainModel Read(string path)
    {
        var table = Dataset.Read(path);
        double[][] columns = [.. table.Names.Select(name => table[name])];
        return OnGrid(columns[0].Length, columns.Length, (row, column) => columns[column][row]);
    }

    /// <summary>Rolling hills that never repeat.</summary>
    public static TerrainModel Invented() =>
        OnGrid(87, 61, (row, column) =>
            140 + 25 * Math.Sin(row / 9.0 + column * column / 900.0) + 15 * Math.Cos(column / 7.0 + row * row / 2000.0)
        );

    /// <param name="heights">The altimeter's reading after each step.</param>
    public IEnumerable<Checkpoint> Walk(double[] heights)
    {
        yield return Sample(Uniform(0.2 * Length, 0.5 * Length), out var x);
        yield return Sample(Uniform(0.2 * Width, 0.5 * Width), out var y);
        foreach (var (step, height) in heights.Index())
        {
            // She walks a quarter of a circle.
            var heading = Math.PI / 2 * step / Steps;
            yield return Sample(Normal(x + 3 * Math.Cos(heading), 1), out x);
            yield return Sample(Normal(y + 3 * Math.Sin(heading), 1), out y);
            yield return Observe(Normal(Heights.At(x, y), 1.5), height);
        }
    }

    public Trajectory Simulated(long seed) => Walk(Missing(Steps)).Simulate(seed);

    private static TerrainModel OnGrid(int rows, int columns, Func<int, int, double> heightAt)
    {
        var heights = new double[rows, columns];
        for (var row = 0; row < rows; row++)
        for (var column = 0; column < columns; column++)
            heights[row, column] = heightAt(row, column);
        static double[] Axis(int count) => [.. Enumerable.Range(0, count).Select(index => Spacing * index)];
        var map = LookupTable2D.Linear(Axis(rows), Axis(columns), heights).Clamped();
        return new(map, Spacing * (rows - 1), Spacing * (columns - 1));
    }
}
