using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// Derivatives by differences of the square-root filter, at two passes a parameter. They serve where a
/// <see cref="PassProgram"/> cannot: the model reads a parameter as a plain number, its state is too large to write
/// out, the covariance form has lost its digits, or a slope is infinite.
/// </summary>
/// <param name="passAt">The filter at some parameter values.</param>
internal sealed class DifferencedPass(Func<double[], KalmanPass> passAt)
{
    private const double FirstStep = 1e-5;

    // The least change, beside the function's size, that rounding leaves with several digits.
    private const double LeastChange = 1e-9;

    // The most that a log-likelihood may bend over a step, which is then a thirtieth of the parameter's sd.
    private const double MostBend = 1e-3;

    public double[] Gradient(double[] values) =>
        [.. Slopes(values, point => [passAt(point).Run()], MostBend).Select(slope => slope[0])];

    public double[,] Information(double[] values)
    {
        var terms = Terms(values) ?? [];
        var slopes = Slopes(values, point => Terms(point)?.Select(term => term.Value.Value).ToArray() ?? [double.NaN]);
        var information = new double[values.Length, values.Length];
        for (var row = 0; row < values.Length; row++)
        for (var column = 0; column <= row; column++)
        {
            var sum = 0.0;
            for (var term = 0; term < terms.Count; term++)
                sum += terms[term].Weight.Value * slopes[row][term] * slopes[column][term];
            information[row, column] = information[column, row] = sum;
        }

        return information;
    }

    /// <summary>Null where the likelihood is zero.</summary>
    private List<InformationTerm>? Terms(double[] values)
    {
        var pass = passAt(values);
        List<InformationTerm> terms = [];
        pass.Listener = (gap, sd) => terms.AddRange(ReadingInformation.OfNormal(gap, sd * sd));
        try
        {
            if (!double.IsFinite(pass.Run()))
                return null;
        }
        finally
        {
            pass.Listener = null;
        }

        DirectValues.Visit(pass.Recording, (effect, valueOf) =>
        {
            if (effect.IsWeighted)
                terms.AddRange(ReadingInformation.Of(effect, operand => valueOf(operand)));
        });
        return terms;
    }

    private static double[][] Slopes(
        double[] values,
        Func<double[], double[]> function,
        double mostBend = double.PositiveInfinity
    )
    {
        var centre = function(values);
        return [.. values.Select((_, index) => Slope(values, index, function, centre, mostBend))];
    }

    /// <summary>
    /// One-sided at an edge. A parameter near zero says nothing of its scale, so the step may grow. It shrinks where
    /// the function's first entry bends by more than is allowed.
    /// </summary>
    private static double[] Slope(
        double[] values,
        int index,
        Func<double[], double[]> function,
        double[] centre,
        double mostBend
    )
    {
        double[]? Moved(double by)
        {
            double[] point = [.. values];
            point[index] += by;
            try
            {
                var moved = function(point);
                return moved.Length == centre.Length && moved.All(double.IsFinite) ? moved : null;
            }
            catch (ModelException)
            {
                return null;
            }
        }

        bool IsResolved(double[]? moved) =>
            moved is not null
            && moved.Zip(centre).Any(pair => Math.Abs(pair.First - pair.Second) > LeastChange * Math.Abs(pair.Second));

        var step = FirstStep * (values[index] == 0 ? FirstStep : Math.Abs(values[index]));
        var (above, below) = (Moved(step), Moved(-step));
        while (step < FirstStep && !IsResolved(above) && !IsResolved(below))
        {
            step = Math.Min(FirstStep, Math.Max(100 * step, FirstStep * FirstStep * FirstStep));
            (above, below) = (Moved(step), Moved(-step));
        }

        var bend = above is null || below is null || centre is [] ? 0 : Math.Abs(above[0] + below[0] - 2 * centre[0]);
        if (bend > mostBend && bend > LeastChange * Math.Abs(centre[0]))
        {
            // The new step is one that the parameter can take exactly, and at least its last place.
            var size = Math.Abs(values[index]);
            step = Math.Max(size + step * Math.Sqrt(mostBend / bend), Math.BitIncrement(size)) - size;
            (above, below) = (Moved(step), Moved(-step));
        }

        var span = above is null || below is null ? step : 2 * step;
        return [.. (above ?? centre).Zip(below ?? centre, (high, low) => (high - low) / span)];
    }
}
