using MathNet.Numerics.LinearAlgebra;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Probabilistic.Tests.Programs;

/// <summary>
/// Writes a random <see cref="LinearProgram"/> and simulates its record. A theme fixes the few traits that are hard
/// only together. The states are then shuffled, and given units and an offset.
/// </summary>
internal static class LinearWriter
{
    private enum Theme
    {
        Any,
        Unstable,
        Chain,
        Smooth,
        SlowAndVague,
    }

    private enum Dynamics
    {
        Walks,
        Stores,
        Integrators,
        Oscillators,
        Dense,
    }

    public static LinearProgram FromSeed(int seed)
    {
        var random = new Random(seed);
        var theme = random.Pick(Theme.Any, Theme.Any, Theme.Unstable, Theme.Chain, Theme.Smooth, Theme.SlowAndVague);
        var (size, length, dynamics) = theme switch
        {
            Theme.Chain => (random.Next(5, 12), random.Pick(20, 60), Dynamics.Stores),
            Theme.Smooth => (random.Next(5, 13), random.Pick(1, 6), random.Pick(Dynamics.Walks, Dynamics.Stores)),
            Theme.SlowAndVague => (2, random.Pick(300, 5000), Dynamics.Walks),
            Theme.Unstable => (random.Next(1, 4), random.Pick(20, 300, 300), random.Pick(Enum.GetValues<Dynamics>())),
            _ => (random.Next(1, 5), random.Pick(3, 30, 300), random.Pick(Enum.GetValues<Dynamics>())),
        };
        var stepping =
            theme == Theme.Chain ? random.Pick(Stepping.Sde, Stepping.Sde, Stepping.Draws)
            : theme == Theme.Unstable && random.OneIn(2) ? Stepping.Formula
            : random.Pick(Enum.GetValues<Stepping>());
        var growth = theme == Theme.Unstable ? random.Pick(0.3, 0.7, 1.3) : 0;
        var hasFeedback = growth > 0 ? length > 30 || random.OneIn(2) : random.OneIn(4);
        var vagueness = theme == Theme.SlowAndVague ? random.Pick(300, 1e3, 1e5) : random.Pick(0, 1, 1, 1, 1e3, 1e6);
        var noise = theme == Theme.SlowAndVague ? random.Pick(1e-6, 1e-4) : random.Pick(0, 1e-5, 0.1, 1, 1);
        var reach = theme == Theme.Smooth ? random.Pick(3, 10, 30) : random.Pick(0, 0, 1);
        var gaps = theme == Theme.SlowAndVague ? 0 : random.Pick(0, 0, 0.2, 0.9);
        var offset = random.Pick(0, 0, 0, 1e4, 1e9);

        var drift = Matrix.Build.Dense(size, size, (row, column) =>
            (row == column ? growth : 0) + Coupling(dynamics, row - column, Math.Min(row, column), random)
        );
        double Nearness(int row, int column) =>
            row == column ? 1 : Math.Exp(-0.5 * Math.Pow((row - column) / (double)reach, 2));
        var isFirstAlone = theme == Theme.Chain || random.OneIn(3);
        var diffusion = Matrix.Build.Dense(size, size, (row, column) => stepping == Stepping.Formula
            || (isFirstAlone && column > 0)
                ? 0
            : stepping == Stepping.Draws && row != column ? 0
            : (theme == Theme.Chain ? 1 : noise) * Nearness(row, column));
        var seesSums = theme == Theme.SlowAndVague || random.OneIn(2);
        var count = theme == Theme.SlowAndVague ? 1 : random.Next(1, Math.Min(size, 3) + 1);
        var sensors = Matrix.Build.Dense(count, size, (row, column) =>
            seesSums ? random.Pick(1, 1, -1, 0.3) : (column == size - 1 - row ? 1 : 0)
        );

        var order = Enumerable.Range(0, size).ToArray();
        if (random.OneIn(3))
            Array.Reverse(order);
        else if (!random.OneIn(3))
            random.Shuffle(order);
        var unit = random.Pick(1, 1, 1e-9, 1e7);
        var hasMixedUnits = random.OneIn(4);
        double[] units = [.. order.Select(_ => hasMixedUnits ? random.Pick(1e-6, 1, 1e5) : unit)];
        double[,] Recast(Func<int, int, double> entry, Func<int, int, double> scale) =>
            Grid.Of(size, size, (row, column) => entry(order[row], order[column]) * scale(row, column));
        var program = new LinearProgram
        {
            Traits = $"{theme}, {dynamics}, growth {growth}, feedback {hasFeedback}, gaps {gaps}, offset {offset}",
            Stepping = stepping,
            Scaled = random.Pick(Enum.GetValues<Scaled>()[(size > 6 ? 1 : 0)..]),
            Interval = random.Pick(0.1, 0.5, 1),
            StartMean = [.. units.Select(own => offset * own)],
            StartCovariance = Recast(Nearness, (row, column) => vagueness * vagueness * (units[row] * units[column])),
            Drift = Recast(drift.At, (row, column) => units[row] / units[column]),
            Diffusion = Recast(diffusion.At, (row, _) => units[row]),
            Sensors = Grid.Of(count, size, (row, column) => sensors[row, order[column]] * unit / units[column]),
            SensorSds = [.. Enumerable.Range(0, count).Select(_ => unit * random.Pick(1, 1, 0.1, 1e-3))],
            ReadsVectors = random.OneIn(3),
        };
        var start = Matrix.Build.Dense(size, size, Nearness) * Shocks(size, random) * Math.Min(vagueness, 1) / size;
        var departure = Vector.Build.Dense(size, index => units[index] * start[order[index]]);
        return program with { Rows = [.. Simulate(program, departure, hasFeedback, gaps, random).Take(length)] };
    }

    private static double Coupling(Dynamics dynamics, int below, int first, Random random) =>
        (dynamics, below) switch
        {
            (Dynamics.Stores, 0) => -1,
            (Dynamics.Stores or Dynamics.Integrators, 1) => 1,
            (Dynamics.Oscillators, 1 or -1) when first % 2 == 0 => 0.3 * below,
            (Dynamics.Dense, _) => random.Between(-0.3, 0.3) - (below == 0 ? 0.5 : 0),
            _ => 0,
        };

    /// <summary>The input keeps the state about its first mean, and feedback makes any plant stable.</summary>
    private static IEnumerable<(double[], double[])> Simulate(
        LinearProgram program,
        Vector departure,
        bool hasFeedback,
        double gaps,
        Random random
    )
    {
        var (transition, response, _) = TextbookFilter.Step(program, theta: 1);
        static Matrix Plain(Wide[,] matrix) => CreateMatrix.DenseOfArray(matrix.Map(entry => entry.High));
        var (moved, forced) = (Plain(transition), Plain(response));
        var drift = CreateMatrix.DenseOfArray(program.Drift);
        var shaken = Math.Sqrt(program.Interval) * CreateMatrix.DenseOfArray(program.Diffusion);
        var sensors = CreateMatrix.DenseOfArray(program.Sensors);
        var centre = CreateVector.DenseOfArray(program.StartMean);
        var x = centre + departure;
        while (true)
        {
            var input = hasFeedback ? 0.5 * (centre - x) - drift * x : -drift * centre;
            x = moved * x + forced * input + shaken * Shocks(program.Size, random);
            var readings = (sensors * x).Zip(program.SensorSds, (seen, sd) => seen + sd * random.Shock());
            yield return (
                [.. input],
                [.. readings.Select(reading => random.NextDouble() < gaps ? double.NaN : reading)]
            );
        }
    }

    private static Vector Shocks(int size, Random random) => Vector.Build.Dense(size, _ => random.Shock());
}
