using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// Writes one shape as <see cref="GaussianRows"/>: first each sensor's mean less its reading, then the next state,
/// then the reported values. The shocks are those of the state that it is handed, and then one for each draw.
/// </summary>
internal sealed class Lineariser
{
    private readonly ModelEngine engine;
    private readonly KalmanVariant variant;
    private readonly StretchKernel kernel;
    private readonly Diagnosis diagnosis;
    private readonly (int Row, int Variable)[] slopes;
    private readonly int[] outputs;
    private readonly double[] point;
    private readonly double[] sensorSds;
    private readonly double[] centre;
    private readonly int stateCount;
    private readonly int drawCount;
    private readonly int rowCount;
    private readonly bool usesSigmaPoints;
    private readonly bool followsMean;

    public Lineariser(ModelEngine engine, RecordedModel recording, Shape shape, KalmanVariant variant)
    {
        this.engine = engine;
        this.variant = variant;
        stateCount = shape.StateCount;
        outputs = shape.Outputs;
        var builder = new StretchBuilder(recording, shape, scalarState: true);
        List<Real> variables = [.. builder.State];
        var draws = shape.Pattern.Effects.Where(effect => effect.Kind == EffectKind.Draw).ToList();
        variables.AddRange(draws.Select(_ => builder.Extra()));

        // On a straight line sigma points find the slopes, less the digits that a large mean takes from them.
        usesSigmaPoints = variant == KalmanVariant.Unscented && !Linearity.IsAffine(recording, shape);

        // Sigma points must not fall on both sides of the cut in an angle, so they follow a playing at the mean.
        followsMean = usesSigmaPoints && recording.HasAngles;
        var atMean = followsMean
            ? builder.Play((draw, _, earlier) => earlier.MeanOf(draw), [.. builder.State.Select(_ => builder.Extra())])
            : null;
        Real Drawn(Effect draw, Real own, StretchValues earlier) =>
            draw.IsDiffuse
                ? GaussianRows.DiffuseSd * variables[stateCount + draws.IndexOf(draw)]
                : earlier.MeanOf(draw)
                    + If(earlier[draw.Sd] >= 0, earlier[draw.Sd], double.NaN)
                        * variables[stateCount + draws.IndexOf(draw)];
        var values = builder.Play(Drawn, nearby: atMean);

        var sensors = Linearity.Sensors(recording, shape);
        Sensors = sensors;
        SensorScales = new double[sensors.Length];
        Omitted = variant == KalmanVariant.Exact && recording.HasDraws ? Linearity.CurvedReports(shape) : [];
        Real[] rows =
        [
            .. sensors.Select(values.GapOf),
            .. values.NextState,
            .. shape.Pattern.Reported.Select(effect => Omitted.Contains(effect) ? 0 : values[effect.Value]),
        ];
        (int Row, int Variable, Real Value)[] derivatives =
            usesSigmaPoints || !recording.HasDraws
                ? []
                : [.. Derivatives(builder.Graph, rows, variables).OrderBy(slope => slope.Row)];
        var otherWeights = values.Sum(
            effect => effect.IsWeighted && !Linearity.IsSensor(recording, effect),
            effect => effect.LogDensity
        );

        kernel = builder.Compile([
            .. rows,
            .. sensors.Select(sensor => values[sensor.Sd]),
            otherWeights,
            .. derivatives.Select(slope => slope.Value),
        ]);
        diagnosis = new Diagnosis(builder, values, weighsDraws: false);
        slopes = [.. derivatives.Select(slope => (slope.Row, slope.Variable))];
        drawCount = draws.Count;
        point = new double[variables.Count + (followsMean ? stateCount : 0)];
        sensorSds = new double[sensors.Length];
        centre = new double[rows.Length];
        FirstReport = sensors.Length + shape.Outputs.Length;
        rowCount = rows.Length;
    }

    /// <summary>The reported values that have no exact Gaussian distribution. Their rows are zero.</summary>
    public Effect[] Omitted { get; }

    public ReadOnlySpan<double> SensorSds => sensorSds;

    public Effect[] Sensors { get; }

    /// <summary>
    /// For each sensor, the size of the terms that make up its row, by which to tell a spread from rounding error.
    /// </summary>
    public double[] SensorScales { get; }

    public int FirstReport { get; }

    /// <summary>
    /// Returns the log-weight of the observations and factors that no draw touches. Where that is −∞ there are no rows.
    /// </summary>
    /// <param name="use">Which use of the shape's pattern.</param>
    /// <param name="step">For messages.</param>
    /// <param name="state">What the stretch is handed.</param>
    /// <param name="rows">What to write.</param>
    /// <param name="forSmoothing">
    /// Without it the rows end before the reported values. With it, the state's own shocks follow those.
    /// </param>
    public double Write(int use, int step, GaussianRows state, GaussianRows rows, bool forSmoothing)
    {
        int count = forSmoothing ? rowCount : FirstReport;
        int shocks = state.Width + drawCount;
        rows.Reset(
            forSmoothing ? count + state.Width : count,
            variant == KalmanVariant.Unscented ? 2 * shocks + 1 : shocks
        );
        if (forSmoothing)
            for (var shock = 0; shock < state.Width; shock++)
                rows[count + shock][shock] = 1;

        Place(state, 0, 0);
        if (Evaluate(use, step) is not { } ran)
            return double.NegativeInfinity;
        var logWeight = ran.Scalar(rowCount + sensorSds.Length);
        for (var row = 0; row < count; row++)
            rows.Means[row] = ran.Scalar(row);
        for (var sensor = 0; sensor < sensorSds.Length; sensor++)
            sensorSds[sensor] = ran.Scalar(rowCount + sensor);
        for (var output = 0; output < outputs.Length; output++)
            if (outputs[output] < 0)
                rows.Shifts[sensorSds.Length + output] = state.Shifts[~outputs[output]];
        if (!usesSigmaPoints)
            BySlopes(ran, state, rows, count);
        else if (!BySigmaPoints(use, step, state, rows, count, shocks))
            return double.NegativeInfinity;
        if (rows.MayBeDiffuse && !usesSigmaPoints)
            DropDiffuseRounding(ran, state, rows, count);

        if (sensorSds.Contains(0))
            MeasureSensors(ran, state, rows);
        return logWeight;
    }

    /// <summary>
    /// At √3 the sigma points have a normal's fourth moment. With more shocks they move out, so that no weight is
    /// negative.
    /// </summary>
    public static double ReachSquared(int shocks) => Math.Max(3, shocks);

    private void DropDiffuseRounding(Kernel ran, GaussianRows state, GaussianRows rows, int count)
    {
        foreach (var (index, (row, variable)) in slopes.Index())
            if (row < count && variable < stateCount)
                rows.DropDiffuseRounding(
                    row,
                    Math.Abs(ran.Scalar(rowCount + sensorSds.Length + 1 + index)) * state.Moments(variable).Sd
                );
    }

    private void MeasureSensors(Kernel ran, GaussianRows state, GaussianRows rows)
    {
        for (var sensor = 0; sensor < Sensors.Length; sensor++)
            SensorScales[sensor] = rows.Moments(sensor).Sd;
        foreach (var (index, (row, variable)) in slopes.Index())
            if (row < Sensors.Length && variable < stateCount)
                SensorScales[row] +=
                    Math.Abs(ran.Scalar(rowCount + sensorSds.Length + 1 + index)) * state.Moments(variable).Sd;
    }

    private static IEnumerable<(int Row, int Variable, Real Value)> Derivatives(
        Graph graph,
        Real[] rows,
        List<Real> variables
    )
    {
        foreach (var (index, variable) in variables.Index())
        {
            var differentiator = Differentiator.In(graph, variable);
            for (var row = 0; row < rows.Length; row++)
            {
                var slope = differentiator.Of(rows[row]);
                if (!slope.Is(0))
                    yield return (row, index, slope);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BySlopes(Kernel ran, GaussianRows state, GaussianRows rows, int count)
    {
        for (var index = 0; index < slopes.Length && slopes[index].Row < count; index++)
        {
            var (row, variable) = slopes[index];
            var slope = ran.Scalar(rowCount + sensorSds.Length + 1 + index);
            var loadings = rows[row];
            if (variable >= stateCount)
            {
                loadings[state.Width + variable - stateCount] = slope;
                continue;
            }

            if (row < sensorSds.Length)
                rows.Shifts[row] += Math.Abs(slope) * state.Shifts[variable];
            var inherited = state[variable];
            for (var shock = 0; shock < inherited.Length; shock++)
                loadings[shock] += slope * inherited[shock];
        }
    }

    /// <summary>
    /// The unscented transform as a regression on the shocks. What the straight line misses, between each pair of
    /// points and at the centre, becomes a shock of its own. False if a point has no density.
    /// </summary>
    private bool BySigmaPoints(int use, int step, GaussianRows state, GaussianRows rows, int count, int shocks)
    {
        var reachSquared = ReachSquared(shocks);
        double reach = Math.Sqrt(reachSquared);
        double centreWeight = 1 - shocks / reachSquared;
        rows.Means[..count].CopyTo(centre);
        for (var sensor = 0; sensor < sensorSds.Length; sensor++)
            sensorSds[sensor] *= Math.Sqrt(centreWeight);
        for (var index = 0; index < 2 * shocks; index++)
        {
            var shock = index / 2;
            var side = index % 2 == 0 ? 1 : -1;
            Place(state, shock, side * reach);
            if (Evaluate(use, step) is not { } ran)
                return false;
            for (var sensor = 0; sensor < sensorSds.Length; sensor++)
                sensorSds[sensor] = double.Hypot(
                    sensorSds[sensor],
                    ran.Scalar(rowCount + sensor) / Math.Sqrt(2 * reachSquared)
                );
            for (var row = 0; row < count; row++)
            {
                var change = (ran.Scalar(row) - centre[row]) / (2 * reach);
                rows[row][shock] += side * change;
                rows[row][shocks + shock] += change;
            }
        }

        for (var row = 0; row < count; row++)
        {
            var bends = rows[row].Slice(shocks, shocks);
            var shift = 0.0;
            foreach (var bend in bends)
                shift += bend / reach;
            foreach (ref var bend in bends)
                bend -= shift / reach;
            rows[row][2 * shocks] = -Math.Sqrt(centreWeight) * shift;
            rows.Means[row] += shift;
        }

        return true;
    }

    /// <summary>Sets the point to evaluate at: the mean, moved along one shock.</summary>
    private void Place(GaussianRows state, int shock, double distance)
    {
        state.Means.CopyTo(point);
        point.AsSpan(stateCount).Clear();
        if (followsMean)
            state.Means.CopyTo(point.AsSpan(stateCount + drawCount));
        if (distance == 0)
            return;
        if (shock >= state.Width)
            point[stateCount + shock - state.Width] = distance;
        else
            for (var entry = 0; entry < stateCount; entry++)
                point[entry] += distance * state[entry][shock];
    }

    /// <summary>
    /// Null where the observations are impossible. A value that is not legal is an error that names its site.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Kernel? Evaluate(int use, int step)
    {
        var ran = kernel.Bind(use, point);
        var isSound = double.IsFinite(ran.Scalar(rowCount + sensorSds.Length));
        for (var row = FirstReport; row < rowCount; row++)
            isSound &= double.IsFinite(ran.Scalar(row));
        for (var sensor = 0; sensor < sensorSds.Length; sensor++)
            isSound &=
                double.IsFinite(ran.Scalar(sensor))
                && ran.Scalar(rowCount + sensor) is >= 0 and < double.PositiveInfinity;
        if (isSound)
            return ran;
        diagnosis.RequireDead(diagnosis.Kernel.Bind(use, point), new Workspace(), 0, step, engine);
        return null;
    }
}
