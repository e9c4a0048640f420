using Gaussian = MathNet.Numerics.Distributions.Normal;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Probabilistic.Tests.Programs;

/// <summary>
/// The nodes of one <see cref="Outcome"/>, as affine functions of independent standard normal shocks. Gram–Schmidt
/// turns the readings into independent surprises, each along one direction of the shocks.
/// </summary>
public sealed class JointGaussian
{
    private readonly List<(double Mean, Vector Row)> nodes = [];
    private readonly List<Surprise> surprises = [];

    public JointGaussian(Outcome outcome)
    {
        Outcome = outcome;
        var readings = 0;
        foreach (var (place, node) in outcome.Nodes.Index())
        {
            var mean = node.Shift;
            var row = Vector.Build.Dense(outcome.Nodes.Count);
            row[place] = node.Sd;
            foreach (var (parent, gain) in node.Parents.Where(parent => parent.Place >= 0))
            {
                mean += gain * nodes[parent].Mean;
                row += gain * nodes[parent].Row;
            }

            nodes.Add((mean, row));
            if (!double.IsNaN(node.Seen))
                surprises.Add(SurpriseAt(place, node.Seen, readings));
            if (node.IsReading)
                readings++;
        }
    }

    public Outcome Outcome { get; }

    /// <summary>False if an exact reading is of something that the readings before it have settled.</summary>
    public bool HasDensity => surprises.All(surprise => surprise.Sd > 1e-9);

    /// <summary>The joint density of the outcome and of its first so many readings, missing ones included.</summary>
    public double Mass(int readings = int.MaxValue) =>
        Outcome.Chance * Math.Exp(Among(readings).Sum(surprise => surprise.LogDensity));

    /// <summary>A node's mean and mean square, given the first so many readings.</summary>
    public (double Mean, double Square) Moments(int place, int readings)
    {
        var (mean, rest) = Given(place, readings);
        return (mean, mean * mean + rest * rest);
    }

    /// <summary>An exact draw of the shocks given all the readings.</summary>
    public double[] DrawShocks(Random random)
    {
        var shocks = Vector.Build.Dense(nodes.Count, _ => Gaussian.Sample(random, 0, 1));
        foreach (var surprise in surprises)
            shocks += (surprise.Score - surprise.Direction * shocks) * surprise.Direction;
        return [.. shocks];
    }

    private IEnumerable<Surprise> Among(int readings) => surprises.TakeWhile(surprise => surprise.Reading < readings);

    private (double Mean, Vector Unexplained) Given(int place, int readings)
    {
        var (mean, row) = nodes[place];
        foreach (var surprise in Among(readings))
        {
            var loading = surprise.Direction * row;
            mean += loading * surprise.Score;
            row -= loading * surprise.Direction;
        }

        return (mean, row);
    }

    private Surprise SurpriseAt(int place, double seen, int reading)
    {
        var (mean, row) = Given(place, reading);
        var sd = row.L2Norm();
        return new Surprise(reading, row / sd, (seen - mean) / sd, sd);
    }

    private sealed record Surprise(int Reading, Vector Direction, double Score, double Sd)
    {
        public double LogDensity => Gaussian.PDFLn(0, 1, Score) - Math.Log(Sd);
    }
}
