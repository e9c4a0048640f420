using Probabilistic.InputOutput;
using Probabilistic.Numerics;
using Probabilistic.Workflows;

namespace Probabilistic;

public static partial class Predictions
{
    /// <summary>
    /// The function that was learnt, along each input, with the others at the middles of their ranges.
    /// </summary>
    /// <param name="fit">Gives the weights.</param>
    /// <param name="model">The model that was fitted.</param>
    /// <param name="name">The term's name, where the model has several.</param>
    public static Plot PlotLearned(this Fit fit, IEnumerable<Checkpoint> model, string? name = null) =>
        LearnedPlot(LearnedFunctions(ParameterDraws.Of(fit), model, name, count: 1));

    /// <summary>The same, with the central 50% and 95% intervals over draws of the weights.</summary>
    /// <param name="posterior">Gives the weights.</param>
    /// <param name="model">The posterior's model.</param>
    /// <param name="name">The term's name, where the model has several.</param>
    public static Plot PlotLearned(this Posterior posterior, IEnumerable<Checkpoint> model, string? name = null) =>
        LearnedPlot(LearnedFunctions(ParameterDraws.Of(posterior), model, name, count: 400));

    private static Plot LearnedPlot((string Name, LearnedFunction[] Functions) learned)
    {
        const int Points = 201;
        var ranges = learned.Functions[0].Term.Inputs;
        Panel Along((double Min, double Max) range, int input)
        {
            double[] x =
            [
                .. Mark.Counting(Points).Select(point => double.Lerp(range.Min, range.Max, point / (Points - 1))),
            ];
            Real[] Inputs(double value) =>
                [.. ranges.Select((other, index) => index == input ? value : 0.5 * (other.Min + other.Max))];
            double[][] values =
            [
                .. x.Select(Inputs)
                    .Select(at => Array.ConvertAll(learned.Functions, function => function.At(at).Value)),
            ];
            double[] mean = [.. values.Select(Enumerable.Average)];
            Mark[] marks =
                learned.Functions.Length == 1
                    ? [new Mark.Line(x, mean)]
                    : StateCharts.Bands(x, mean, share => [.. values.Select(each => Statistics.Quantile(each, share))]);
            return new Panel(
                new Axis(ranges.Length == 1 ? "input" : Invariant($"input {input}")),
                new Axis(learned.Name),
                marks
            );
        }

        string[] notes =
            ranges.Length > 1 ? ["In each panel, the other inputs are at the middles of their ranges."] : [];
        return new Plot("Learned function", ranges.Select(Along), notes: notes);
    }
}
