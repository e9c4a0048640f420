using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// Writes what the filter does over one shape as plain arithmetic on a graph. The state that it is handed, and hands
/// on, is the log-likelihood so far, the doubt, the means and, where the model has draws, their covariance.
/// </summary>
/// <param name="graph">Where to write.</param>
/// <param name="recording">The recording that the shape is from.</param>
/// <param name="shape">What to write.</param>
/// <param name="inputs">The values of its pattern's inputs.</param>
/// <param name="grown">Called often, so that the caller can stop a graph that has become too large.</param>
internal sealed class StepWriter(ScalarGraph graph, RecordedModel recording, Shape shape, Real[] inputs, Action grown)
{
    public const int LogLikelihood = 0;

    /// <summary>Positive or NaN once digits have been lost, or a value was not legal.</summary>
    public const int Doubt = 1;

    public const int FirstMean = 2;

    // A variance much below this has too few digits.
    private const double SmallestVariance = 1e-280;

    private readonly Effect[] sensors = Linearity.Sensors(recording, shape);
    private readonly Effect[] draws = [.. shape.Pattern.Effects.Where(effect => effect.Kind == EffectKind.Draw)];
    private readonly List<Real> losses = [];
    private readonly List<Real> mustBeFinite = [];

    public List<InformationTerm> Terms { get; } = [];

    public static int StateCount(RecordedModel recording, Shape shape) =>
        FirstMean + shape.StateCount + (recording.HasDraws ? shape.StateCount * (shape.StateCount + 1) / 2 : 0);

    /// <summary>Returns the next state.</summary>
    /// <param name="state">What the step is handed.</param>
    /// <param name="unscentedShocks">How many shocks set the reach of the sigma points. Null to follow slopes.</param>
    public Real[] Write(Real[] state, int? unscentedShocks)
    {
        var means = state[FirstMean..(FirstMean + shape.StateCount)];
        var centre = Play(means, (draw, mean, _) => graph.Record(Operation.Marker, mean, default, default, draw));
        Real gained = 0;
        foreach (var reading in shape.Pattern.Effects.Where(effect => effect.IsWeighted && !sensors.Contains(effect)))
        {
            gained = Sparse.Add(gained, centre[reading.LogDensity]);
            Terms.AddRange(ReadingInformation.Of(reading, operand => centre[operand]));
        }

        var next = centre.NextState;
        if (recording.HasDraws)
        {
            var lower = state[(FirstMean + means.Length)..];
            var covariance = CovarianceForm.Symmetric(means.Length, (row, at) => lower[row * (row + 1) / 2 + at]);
            var line =
                unscentedShocks is { } shocks && !Linearity.IsAffine(recording, shape)
                    ? BySigmaPoints(centre, means, covariance, shocks)
                    : BySlopes(centre, means, covariance);
            (next, var logDensity) = Filter(line);
            gained = Sparse.Add(gained, logDensity);
        }

        return [Sparse.Add(state[LogLikelihood], gained), Max(state[Doubt], OwnDoubt()), .. next];
    }

    /// <summary>What is the same at every step comes first, so that it is done once.</summary>
    private Real OwnDoubt()
    {
        var sum = Sparse.Sum(mustBeFinite.DistinctBy(graph.Id).OrderBy(graph.Varies));
        return losses.OrderBy(graph.Varies).Append(0 * sum).Aggregate(Max);
    }

    private (Real[] Next, Real LogDensity) Filter(Line line)
    {
        var variables = new CovarianceForm(line.Covariance, grown);
        var loadings = line.Loadings;
        for (var sensor = 0; sensor < sensors.Length; sensor++)
        {
            var size = variables.SizeOf(loadings[sensor]);
            losses.Add(CovarianceForm.Loss(size, line.SensorVariances[sensor] - SmallestVariance));
        }

        // Each sensor costs the square of the number of variables, so the rows take their place unless they are many.
        var joint = sensors.Length <= line.Covariance.Length ? variables.CovarianceOf(loadings) : null;

        // The variance of a sum must keep its digits, for a sensor too: the filter's memory adds up its errors.
        for (var row = 0; row < loadings.Length; row++)
            if (loadings[row].Where((loading, at) => at < line.Correlated && !loading.Is(0)).Count() > 1)
            {
                var variance = joint?[row][row] ?? variables.CovarianceOf([loadings[row]])[0][0];
                losses.Add(CovarianceForm.Loss(variables.SizeOf(loadings[row]), variance));
            }

        if (joint is not null)
        {
            variables = new CovarianceForm(joint, grown);
            loadings = CovarianceForm.Identity(loadings.Length);
        }

        Real logDensity = 0;
        for (var sensor = 0; sensor < sensors.Length; sensor++)
        {
            var predicted = variables.Condition(loadings[sensor], line.Means[sensor], line.SensorVariances[sensor]);
            logDensity = Sparse.Add(logDensity, predicted.LogDensity);
            Terms.AddRange(ReadingInformation.OfNormal(predicted.Gap, predicted.Variance));
        }

        var carried = loadings[sensors.Length..];
        var means = carried.Select((row, at) => Sparse.Add(line.Means[sensors.Length + at], variables.MeanOf(row)));
        var lower = variables.CovarianceOf(carried).SelectMany((row, at) => row[..(at + 1)]);
        return ([.. means, .. lower], logDensity);
    }

    /// <summary>The variables are a standard shock for each draw, and the state.</summary>
    private Line BySlopes(StretchValues centre, Real[] means, Real[][] covariance)
    {
        HashSet<int> given = [.. inputs.Select(graph.Id)];
        var rows = Rows(centre);
        Real[] Slopes(Real change, params Real[] moved)
        {
            grown();
            Real? Seed(int node) =>
                Array.Exists(moved, variable => variable.Node == node) ? change
                : given.Contains(node) ? 0
                : (Real?)null;
            return [.. rows.Select(new Differentiator(graph, Seed).Of)];
        }

        Real[][] slopes =
        [
            .. means.Select(mean => Slopes(1, mean)),
            .. draws.Select((draw, index) => Slopes(centre[draw.Sd], centre[draw.Value], Innovation(index))),
        ];
        Real Entry(int row, int column) =>
            row < means.Length ? covariance[row][column]
            : row == column ? 1
            : 0;
        return new Line(
            rows,
            Transposed(slopes, rows.Length),
            CovarianceForm.Symmetric(slopes.Length, Entry),
            Correlated: means.Length,
            SensorVariances(centre)
        );
    }

    /// <summary>
    /// The unscented transform of <see cref="Lineariser"/>. The variables are the slope and the bend between each pair
    /// of points, less the shift of the mean, which is a variable of variance −1.
    /// </summary>
    private Line BySigmaPoints(StretchValues centre, Real[] means, Real[][] covariance, int shocks)
    {
        Real Root(Real pivot, Real diagonal)
        {
            grown();
            losses.Add(CovarianceForm.Loss(diagonal, pivot));
            return Sqrt(Max(pivot, 0));
        }

        var factor = Sparse.Cholesky(means.Length, (row, column) => covariance[row][column], Root);
        var reach = Math.Sqrt(Lineariser.ReachSquared(shocks));
        StretchValues At(int shock, double distance)
        {
            grown();
            Real Moved(Real mean, int row) =>
                shock < means.Length ? Sparse.Add(mean, Sparse.Multiply(distance, factor[row, shock])) : mean;
            Real Drawn(int draw, Real mean, Real sd) => draw == shock - means.Length ? mean + sd * distance : mean;
            return Play([.. means.Select(Moved)], Drawn, recording.HasAngles ? centre : null);
        }

        var middle = Rows(centre);
        var middleVariances = SensorVariances(centre);
        Real[] variances = [.. middleVariances];
        var shifts = new Real[middle.Length];
        List<Real[]> columns = [];
        for (var shock = 0; shock < means.Length + draws.Length; shock++)
        {
            StretchValues[] pair = [At(shock, reach), At(shock, -reach)];
            Real[][] changes =
            [
                .. pair.Select(point => Rows(point).Zip(middle, (end, mid) => (end - mid) * (0.5 / reach)).ToArray()),
            ];
            Real[] bends = [.. changes[0].Zip(changes[1], Sparse.Add)];
            columns.AddRange([.. changes[0].Zip(changes[1], Sparse.Subtract)], bends);
            shifts = [.. shifts.Zip(bends, (shift, bend) => Sparse.Add(shift, bend * (1 / reach)))];
            foreach (var point in pair)
            foreach (var (sensor, variance) in SensorVariances(point).Index())
                variances[sensor] += (variance - middleVariances[sensor]) * (0.5 / (reach * reach));
        }

        columns.Add(shifts);
        var signs = CovarianceForm.Identity(columns.Count);
        signs[^1][^1] = -1;
        Real[] shifted = [.. middle.Zip(shifts, Sparse.Add)];
        return new Line(shifted, Transposed(columns, middle.Length), signs, Correlated: 0, variances);
    }

    private static Real[][] Transposed(IReadOnlyList<Real[]> columns, int rows) =>
        [.. Enumerable.Range(0, rows).Select(row => columns.Select(column => column[row]).ToArray())];

    private Real[] Rows(StretchValues values) => [.. sensors.Select(values.GapOf), .. values.NextState];

    private Real[] SensorVariances(StretchValues values) =>
        [.. sensors.Select(sensor => values[sensor.Sd] * values[sensor.Sd])];

    /// <summary>A draw less its mean, at the centre: a 0 with a node of its own, to take the slope.</summary>
    private Real Innovation(int draw) => graph.Record(Operation.Marker, 0, default, default, draws.Length + draw);

    /// <summary>
    /// Left as a subtraction, an innovation would add to the mean's adjoint and take it away again. Divided by a tiny
    /// sd, that term swamps the others.
    /// </summary>
    private Real? CentralInnovationAt(Node node, StretchValues values) =>
        node is { Operation: Operation.Subtract, First: >= 0 }
        && shape.Pattern.Nodes[node.First].Operation == Operation.Marker
        && graph[graph.Id(values[node.First])] is { Operation: Operation.Marker } drawn
        && drawn.First == graph.Id(values[node.Second])
        && drawn.Tag == Array.IndexOf(draws, shape.Pattern.Effects[shape.Pattern.Nodes[node.First].Tag])
            ? Innovation(drawn.Tag)
            : (Real?)null;

    /// <summary>Plays the shape, with each draw made from its number, its mean and its sd.</summary>
    private StretchValues Play(Real[] state, Func<int, Real, Real, Real> draw, StretchValues? nearby = null)
    {
        var pattern = shape.Pattern;
        var nodes = new Real[pattern.Nodes.Length];
        var values = new StretchValues(shape, nodes, state, inputs) { Nearby = nearby };
        Real Drawn(Effect effect) => draw(Array.IndexOf(draws, effect), values.MeanOf(effect), values[effect.Sd]);
        foreach (var (index, node) in pattern.Nodes.Index())
        {
            nodes[index] =
                node.Operation == Operation.Marker ? Drawn(pattern.Effects[node.Tag])
                : node.Operation.IsNoise() ? double.NaN
                : values.InnovationAt(node)
                    ?? CentralInnovationAt(node, values)
                    ?? ScalarGraph.Apply(recording.Shared, node, operand => values[node[operand]]);
            values.RemoveJump(index);
        }

        mustBeFinite.AddRange(values.Reports);
        foreach (var effect in draws.Concat(sensors))
            mustBeFinite.Add(If(values[effect.Sd] >= 0, values[effect.Sd], double.NaN));
        return values;
    }

    /// <summary>Each sensor's mean less its reading, and then the next state, as linear in some variables.</summary>
    /// <param name="Means">The rows where the variables are zero.</param>
    /// <param name="Loadings">Each row's slope in each variable.</param>
    /// <param name="Covariance">That of the variables.</param>
    /// <param name="Correlated">How many of the leading variables are not independent.</param>
    /// <param name="SensorVariances">Those of the sensors' own noise.</param>
    private sealed record Line(
        Real[] Means,
        Real[][] Loadings,
        Real[][] Covariance,
        int Correlated,
        Real[] SensorVariances
    );
}
