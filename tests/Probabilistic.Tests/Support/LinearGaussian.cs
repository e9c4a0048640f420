using MathNet.Numerics.LinearAlgebra;
using Standard = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>
/// A linear-Gaussian model with states "x[0]", "x[1]" and so on. Every state and measurement is written as a linear
/// function of independent standard shocks, and the answers come from conditioning that one joint Gaussian.
/// </summary>
public sealed class LinearGaussian : Oracle
{
    private readonly Stage[] stages;

    // For each step, the state is its centre plus its loadings times the shocks.
    private readonly List<(Vector<double> Centre, Matrix<double> Loadings)> states = [];

    // The shocks given the measurements up to each step.
    private readonly List<(Vector<double> Mean, Matrix<double> Covariance, double LogLikelihood)> given = [];
    private readonly Matrix<double> smoothingRoot;

    public LinearGaussian(params Stage[] stages)
    {
        this.stages = stages;
        var shocks = Steps * Dimension;
        var (centre, loadings) = (CreateVector.Dense<double>(Dimension), CreateMatrix.Dense<double>(Dimension, shocks));
        List<(Vector<double> Row, double Surprise, int Step, int Sensor)> seen = [];
        foreach (var (t, stage) in stages.Index())
        {
            Matrix<double> gain = CreateMatrix.DenseOfArray(stage.Gain),
                sensor = CreateMatrix.DenseOfArray(stage.Sensor);
            (centre, loadings) = (gain * centre + CreateVector.DenseOfArray(stage.Input), gain * loadings);
            loadings.SetSubMatrix(0, t * Dimension, CreateMatrix.DenseOfArray(stage.NoiseRoot));
            states.Add((centre, loadings));
            foreach (var (index, y) in stage.Y.Index())
                if (!double.IsNaN(y))
                    seen.Add((sensor.Row(index) * loadings, y - sensor.Row(index) * centre, t, index));
            given.Add(Condition(seen, shocks));
        }

        smoothingRoot = given[^1].Covariance.Cholesky().Factor;
    }

    public int Steps => stages.Length;

    public int Dimension => stages[0].Input.Length;

    public override IEnumerable<Checkpoint> Model => Run(stages, [.. stages.Select(stage => Square(stage.NoiseRoot))]);

    public override double LogLikelihood => given[^1].LogLikelihood;

    /// <summary>
    /// The place and the spread of one entry at each step, and the spread of its change, which a bad splice would show
    /// in.
    /// </summary>
    public override IReadOnlyList<Statistic> Statistics => [.. Enumerable.Range(0, Steps).SelectMany(StatisticsAt)];

    public static string Name(int entry) => $"x[{entry}]";

    /// <summary>
    /// One or two states and sensors, three to five steps, inputs, gains that change with time, correlated noise and
    /// gaps. With <paramref name="noiseFree"/> there are two states, and the first gets no noise after the start.
    /// </summary>
    public static LinearGaussian FromSeed(int seed, bool noiseFree = false, int? steps = null)
    {
        var random = new Random(seed);
        int dimension = noiseFree ? 2 : random.Next(1, 3),
            sensors = random.Next(1, 3);
        double Between(double low, double high) => low + (high - low) * random.NextDouble();
        double Signed(double low, double high) => Between(low, high) * (2 * random.Next(2) - 1);
        double[,] Table(int rows, int columns, Func<int, int, double> entry) =>
            CreateMatrix.Dense(rows, columns, entry).ToArray();
        double[,] Root(int size, double low, double high, bool firstIsExact = false) =>
            Table(size, size, (row, column) => column > row || (firstIsExact && column == 0) ? 0
                : row == column ? Between(low, high)
                : Between(-0.4, 0.4));

        var state = CreateVector.Dense<double>(dimension);
        Vector<double> Shocked(double[,] root) =>
            CreateMatrix.DenseOfArray(root) * CreateVector.Dense(root.GetLength(0), _ => Standard.Sample(random, 0, 1));
        Stage Next(int t)
        {
            double[,] gain = Table(dimension, dimension, (row, column) =>
                    row == column ? Signed(0.5, 1) : Signed(0.1, 0.5)
                ),
                sensor = Table(sensors, dimension, (_, _) => Signed(0.4, 1));
            double[,] noise = Root(dimension, 0.5, 1, noiseFree && t > 0),
                sensorNoise = Root(sensors, 1, 1.6);
            double[] input = [.. Enumerable.Range(0, dimension).Select(_ => Between(-1, 1))];
            state = CreateMatrix.DenseOfArray(gain) * state + CreateVector.DenseOfArray(input) + Shocked(noise);
            var y = CreateMatrix.DenseOfArray(sensor) * state + Shocked(sensorNoise);
            return new Stage(
                gain,
                input,
                noise,
                sensor,
                Square(sensorNoise),
                [.. y.Select(entry => random.Next(5) == 0 ? double.NaN : entry)]
            );
        }

        return new LinearGaussian([.. Enumerable.Range(0, steps ?? random.Next(3, 6)).Select(Next)]);
    }

    /// <summary>
    /// One state that starts as N(mean, variance), is multiplied by a gain and gains variance q at each step, and is
    /// measured with variance r.
    /// </summary>
    public static LinearGaussian Scalar(
        double[] y,
        double gain,
        double q,
        double r,
        double mean = 0,
        double variance = 1
    ) =>
        new([
            .. y.Select(
                (measured, t) =>
                    new Stage(
                        new[,]
                        {
                            { gain },
                        },
                        [t == 0 ? mean : 0],
                        new[,]
                        {
                            { Math.Sqrt(t == 0 ? variance : q) },
                        },
                        new[,]
                        {
                            { 1.0 },
                        },
                        new[,]
                        {
                            { r },
                        },
                        [measured]
                    )
            ),
        ]);

    /// <summary>A measured position "x[0]" that only its velocity "x[1]" moves.</summary>
    public static LinearGaussian PositionAndVelocity(params double[] y) =>
        new([
            .. y.Select(
                (measured, t) =>
                    new Stage(
                        new[,]
                        {
                            { 1.0, 1 },
                            { 0, 1 },
                        },
                        [0, 0],
                        new[,]
                        {
                            { t == 0 ? 1.0 : 0, 0 },
                            { 0, 0.5 },
                        },
                        new[,]
                        {
                            { 1.0, 0 },
                        },
                        new[,]
                        {
                            { 1.0 },
                        },
                        [measured]
                    )
            ),
        ]);

    /// <summary>The log-likelihood of the measurements up to a step.</summary>
    public double LogLikelihoodUpTo(int step) => step < 0 ? 0 : given[step].LogLikelihood;

    public (double Mean, double Variance) Filtered(int step, int entry = 0) => Given(step, entry, step);

    public (double Mean, double Variance) Smoothed(int step, int entry = 0) => Given(step, entry, Steps - 1);

    /// <summary>An entry of a step's state, given the measurements up to the step <paramref name="last"/>.</summary>
    public (double Mean, double Variance) Given(int step, int entry, int last) =>
        Moments(states[step].Centre[entry], states[step].Loadings.Row(entry), last);

    public override Trajectory DrawPath(Random random)
    {
        var shocks =
            given[^1].Mean
            + smoothingRoot * CreateVector.Dense(smoothingRoot.RowCount, _ => Standard.Sample(random, 0, 1));
        Vector<double>[] path = [.. states.Select(state => state.Centre + state.Loadings * shocks)];
        return new Trajectory([
            .. Enumerable
                .Range(0, Dimension)
                .Select(entry => (Name(entry), path.Select(state => state[entry]).ToArray())),
        ]);
    }

    private static double[,] Square(double[,] root) =>
        CreateMatrix.DenseOfArray(root).TransposeAndMultiply(CreateMatrix.DenseOfArray(root)).ToArray();

    private static IEnumerable<Checkpoint> Run(Stage[] stages, double[][,] noise)
    {
        var x = new Real[stages[0].Input.Length];
        for (var t = 0; t < stages.Length; t++)
        {
            yield return Sample(MultivariateNormal(Apply(stages[t].Gain, x, stages[t].Input), noise[t]), out x);
            yield return Observe(
                MultivariateNormal(Apply(stages[t].Sensor, x, null), stages[t].SensorCovariance),
                stages[t].Y,
                name: "y"
            );
        }
    }

    private static Real[] Apply(double[,] matrix, Real[] x, double[]? offset)
    {
        var result = new Real[matrix.GetLength(0)];
        for (var row = 0; row < result.Length; row++)
        {
            result[row] = offset?[row] ?? 0;
            for (var column = 0; column < x.Length; column++)
                result[row] += matrix[row, column] * x[column];
        }

        return result;
    }

    private (Vector<double>, Matrix<double>, double) Condition(
        List<(Vector<double> Row, double Surprise, int Step, int Sensor)> seen,
        int shocks
    )
    {
        var identity = CreateMatrix.DenseIdentity<double>(shocks);
        if (seen.Count == 0)
            return (CreateVector.Dense<double>(shocks), identity, 0);
        var rows = CreateMatrix.DenseOfRowVectors(seen.Select(entry => entry.Row));
        var surprises = CreateVector.DenseOfEnumerable(seen.Select(entry => entry.Surprise));
        var noise = CreateMatrix.Dense(seen.Count, seen.Count, (i, j) =>
            seen[i].Step == seen[j].Step ? stages[seen[i].Step].SensorCovariance[seen[i].Sensor, seen[j].Sensor] : 0
        );
        var covariance = (rows.TransposeAndMultiply(rows) + noise).Cholesky();
        var scaled = covariance.Solve(surprises);
        return (
            scaled * rows,
            identity - rows.TransposeThisAndMultiply(covariance.Solve(rows)),
            -0.5 * (seen.Count * Math.Log(2 * Math.PI) + covariance.DeterminantLn + surprises * scaled)
        );
    }

    private (double Mean, double Variance) Moments(double centre, Vector<double> loadings, int last) =>
        (centre + loadings * given[last].Mean, loadings * given[last].Covariance * loadings);

    private IEnumerable<Statistic> StatisticsAt(int t)
    {
        var entry = t % Dimension;
        var name = Name(entry);
        static double Rank(double value, (double Mean, double Variance) law) =>
            Standard.CDF(law.Mean, Math.Sqrt(law.Variance), value);
        var level = Smoothed(t, entry);
        yield return new Statistic($"the place of {name} at step {t}", path => Rank(path[name][t], level), 0.5);
        yield return new Statistic(
            $"the spread of {name} at step {t}",
            path => Math.Abs(2 * Rank(path[name][t], level) - 1),
            0.5
        );
        if (t == 0)
            yield break;

        var gain = stages[t].Gain[entry, entry];
        var change = Moments(
            states[t].Centre[entry] - gain * states[t - 1].Centre[entry],
            states[t].Loadings.Row(entry) - gain * states[t - 1].Loadings.Row(entry),
            Steps - 1
        );
        yield return new Statistic(
            $"the change of {name} at step {t}",
            path => Math.Abs(2 * Rank(path[name][t] - gain * path[name][t - 1], change) - 1),
            0.5
        );
    }

    /// <summary>
    /// One step: x ← Gain x + Input + NoiseRoot × shocks, from x = 0, and Y measures Sensor x. NaN is a gap.
    /// </summary>
    public sealed record Stage(
        double[,] Gain,
        double[] Input,
        double[,] NoiseRoot,
        double[,] Sensor,
        double[,] SensorCovariance,
        double[] Y
    );
}
