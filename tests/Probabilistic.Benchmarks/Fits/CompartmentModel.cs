using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>A linear-Gaussian chain of ten compartments with 30 parameters. Every second one is measured.</summary>
internal static class CompartmentModel
{
    private const int Size = 10;
    private const int Sensors = Size / 2;
    private const int Steps = 500;
    private const double SensorVariance = 0.01;

    /// <summary>The model on a record simulated from it, under a square wave of rising frequency.</summary>
    public static IEnumerable<Checkpoint> OnSimulatedRecord()
    {
        var times = Enumerable.Range(0, Steps);
        double[] input = [.. times.Select(t => Math.Sign(Math.Sin(0.002 * t * t + 0.1)))];
        var run = Chain(input, [.. times.Select(_ => Missing(Sensors))]).Fix([.. Truth()]).Simulate(seed: 1);
        double[][] bySensor = [.. Enumerable.Range(0, Sensors).Select(sensor => run[$"y[{sensor}]"])];
        return Chain(input, [.. times.Select(t => bySensor.Select(readings => readings[t]).ToArray())]);
    }

    private static IEnumerable<(string, double)> Truth()
    {
        yield return ("q", 0.1);
        for (var i = 0; i < Size; i++)
        {
            yield return ($"a{i}", 0.6 + 0.1 * Math.Sin(i));
            yield return ($"b{i}", Math.Cos(2 * i));
            if (i > 0)
                yield return ($"c{i}", 0.15);
        }
    }

    private static IEnumerable<Checkpoint> Chain(double[] input, double[][] readings)
    {
        var transition = new Real[Size, Size];
        var inputGains = new Real[Size];
        yield return Parameter(HalfNormal(1), out var processSd, start: 0.3, name: "q");
        for (var i = 0; i < Size; i++)
        {
            yield return Parameter(Uniform(0, 1), out transition[i, i], start: 0.5, name: $"a{i}");
            yield return Parameter(Normal(0, 1), out inputGains[i], start: 0.1, name: $"b{i}");
            if (i == 0)
                continue;
            yield return Parameter(Uniform(0, 0.5), out transition[i, i - 1], start: 0.1, name: $"c{i}");
            transition[i - 1, i] = transition[i, i - 1];
        }

        var processCovariance = Diagonal(Size, processSd * processSd);
        var sensorCovariance = Diagonal(Sensors, SensorVariance);
        var levels = new Real[Size];
        for (var t = 0; t < input.Length; t++)
        {
            var expected = Advance(transition, levels, inputGains, input[t]);
            yield return Sample(MultivariateNormal(expected, processCovariance), out levels);
            Real[] measured = [.. levels.Where((_, index) => index % 2 == 0)];
            yield return Observe(MultivariateNormal(measured, sensorCovariance), readings[t], name: "y");
        }
    }

    private static Real[] Advance(Real[,] transition, Real[] levels, Real[] inputGains, double input)
    {
        var next = new Real[Size];
        for (var row = 0; row < Size; row++)
        {
            for (var column = 0; column < Size; column++)
                next[row] += transition[row, column] * levels[column];
            next[row] += inputGains[row] * input;
        }

        return next;
    }

    private static Real[,] Diagonal(int size, Real value)
    {
        var matrix = new Real[size, size];
        for (var i = 0; i < size; i++)
            matrix[i, i] = value;
        return matrix;
    }
}
