namespace Probabilistic.InputOutput;

/// <summary>
/// A posterior's density over its prior's. The posterior sets the range, since a vague prior would squeeze it into one
/// bar. Heights are shares of all draws, in range or not, so the two can be compared.
/// </summary>
internal sealed class Histogram
{
    private const double Tail = 0.001;
    private const double FarthestInQuartileRanges = 6;

    private readonly bool isLog;

    public Histogram(string name, IEnumerable<double> draws, IEnumerable<double> priorDraws)
    {
        double[] posterior = [.. draws.Where(Scale.CanShow).Order()];
        var axis = Axis.For(name, [At(posterior, 0), At(posterior, 0.5), At(posterior, 0.99)]);
        isLog = axis.Kind == AxisKind.Log;
        posterior = [.. posterior.Select(Position)];
        double[] prior = [.. priorDraws.Select(Position).Order()];

        var spread = FarthestInQuartileRanges * (At(posterior, 0.75) - At(posterior, 0.25));
        var reach = spread > 0 ? spread : double.PositiveInfinity;
        double from = Math.Max(At(posterior, Tail), At(posterior, 0.25) - reach);
        double to = Math.Min(At(posterior, 1 - Tail), At(posterior, 0.75) + reach);
        ShareOutside =
            posterior.Length == 0 ? 0 : posterior.Count(value => value < from || value > to) / (double)posterior.Length;

        List<Mark> marks = [];
        var margin =
            to > from ? 0.5 * (to - from)
            : from == 0 ? 1
            : 0.1 * Math.Abs(from);
        if (prior.Length > 0 && posterior.Length > 0)
        {
            // Beyond the posterior the bars go only as far as the prior's own draws, so they never cross one of its
            // bounds.
            double left = Math.Max(from - margin, Math.Min(from, prior[0]));
            double right = Math.Min(to + margin, Math.Max(to, prior[^1]));
            if (right > left)
                marks.Add(
                    Bars(prior, left, right, inside => Math.Min(Math.Sqrt(inside) / 2.5, 12)) with
                    {
                        Label = "prior",
                        Ink = Inks.Faint,
                        Opacity = 0.45,
                    }
                );
        }

        marks.Add(
            to > from
                ? Bars(posterior, from, to, inside => Math.Min(1.5 * Math.Cbrt(inside), 50)) with
                {
                    Label = "posterior",
                    Opacity = 0.6,
                }
                : new Mark.Rules([Value(from)], []) { Label = "posterior, all at one value" }
        );
        Panel = new Panel(
            axis,
            new Axis(isLog ? "density per decade" : "density")
            {
                Covers = marks.Exists(mark => mark is Mark.Bars) ? [] : [0, 1],
            },
            marks
        );
    }

    public Panel Panel { get; }

    /// <summary>The share of the posterior's draws that no bar holds.</summary>
    public double ShareOutside { get; }

    private static double At(double[] sorted, double share) =>
        sorted.Length == 0 ? double.NaN : sorted[(int)Math.Round(share * (sorted.Length - 1))];

    private double Position(double value) => isLog ? Math.Log10(Math.Max(value, 0)) : value;

    private double Value(double position) => isLog ? Math.Pow(10, position) : position;

    private Mark.Bars Bars(double[] positions, double from, double to, Func<int, double> barsFor)
    {
        double[] inside = [.. positions.Where(position => position >= from && position <= to)];
        var counts = new int[Math.Max(1, (int)barsFor(inside.Length))];
        var width = (to - from) / counts.Length;
        foreach (var position in inside)
            counts[Math.Min((int)((position - from) / width), counts.Length - 1)]++;
        return new(
            [.. Enumerable.Range(0, counts.Length + 1).Select(edge => Value(from + edge * width))],
            [.. counts.Select(count => count / (positions.Length * width))]
        );
    }
}
