using System.Reflection;
using System.Reflection.Emit;

namespace Probabilistic.Engine;

/// <summary>
/// Copies an object field by field: with emitted code where the host allows it, and by reflection elsewhere.
/// </summary>
internal static class FieldCopies
{
    private static int emittedFields;

    public static Func<Copier, object, object> For(Type type) =>
        RuntimeFeature.IsDynamicCodeCompiled && !type.IsValueType ? Emit(type) : ByReflection;

    public static object ByReflection(Copier copier, object original) =>
        CopyFields(copier, copier.Register(original, Clone(original)));

    /// <summary>
    /// The copy of a variable's value. A struct arrives in a box of its own, which is changed in place.
    /// </summary>
    public static object? CopyValue(Copier copier, object? value, Type declared) =>
        value is null || !declared.IsValueType ? copier.Copy(value)
        : value is Real real ? copier.Copy(real)
        : CopyFields(copier, value);

    private static object CopyFields(Copier copier, object copy)
    {
        foreach (var field in ObjectGraph.FieldsOf(copy.GetType()))
            if (!CopyPlan.IsShared(field.FieldType))
                field.SetValue(copy, CopyValue(copier, field.GetValue(copy), field.FieldType));
        return copy;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "MemberwiseClone")]
    private static extern object Clone(object original);

    private static Func<Copier, object, object> Emit(Type type)
    {
        var method = new DynamicMethod(
            $"Copy {type.Name}",
            typeof(object),
            [typeof(Type), typeof(Copier), typeof(object)],
            typeof(FieldCopies).Module,
            skipVisibility: true
        );
        var code = method.GetILGenerator();
        var copy = code.DeclareLocal(type);
        code.Emit(OpCodes.Ldarg_1);
        code.Emit(OpCodes.Ldarg_2);

        // The constructors of iterators and closures do nothing that matters, and calling one is the quickest
        // allocation.
        if (ObjectGraph.IsCompilers(type) && Array.Find(type.GetConstructors(), TakesAtMostAState) is { } constructor)
        {
            if (constructor.GetParameters().Length == 1)
                code.Emit(OpCodes.Ldc_I4_0);
            code.Emit(OpCodes.Newobj, constructor);
        }
        else
        {
            code.Emit(OpCodes.Ldarg_0);
            code.Emit(OpCodes.Call, typeof(RuntimeHelpers).GetMethod(nameof(RuntimeHelpers.GetUninitializedObject))!);
        }

        code.Emit(OpCodes.Call, typeof(Copier).GetMethod(nameof(Copier.Register))!);
        code.Emit(OpCodes.Stloc, copy);
        foreach (var field in ObjectGraph.FieldsOf(type))
            EmitField(code, copy, [field]);
        code.Emit(OpCodes.Ldloc, copy);
        code.Emit(OpCodes.Ret);
        return method.CreateDelegate<Func<Copier, object, object>>(type);
    }

    private static bool TakesAtMostAState(ConstructorInfo constructor)
    {
        var parameters = constructor.GetParameters();
        return parameters is [] || (parameters is [var only] && only.ParameterType == typeof(int));
    }

    /// <summary>Copies the field at the end of a path through nested structs.</summary>
    private static void EmitField(ILGenerator code, LocalBuilder copy, FieldInfo[] path)
    {
        var type = path[^1].FieldType;
        var shared = CopyPlan.IsShared(type);
        if (!shared && type.IsValueType && type != typeof(Real))
        {
            foreach (var inner in ObjectGraph.FieldsOf(type))
                EmitField(code, copy, [.. path, inner]);
            return;
        }

        if (type == typeof(Real))
        {
            code.Emit(OpCodes.Ldarg_1);
            code.Emit(OpCodes.Ldloc, copy);
            foreach (var field in path)
                code.Emit(OpCodes.Ldflda, field);
            code.Emit(OpCodes.Ldarg_2);
            foreach (var field in path)
                code.Emit(OpCodes.Ldflda, field);
            code.Emit(OpCodes.Call, typeof(Copier).GetMethod(nameof(Copier.CopyInto))!);
            return;
        }

        code.Emit(OpCodes.Ldloc, copy);
        foreach (var outer in path[..^1])
            code.Emit(OpCodes.Ldflda, outer);
        if (!shared)
            code.Emit(OpCodes.Ldarg_1);
        code.Emit(OpCodes.Ldarg_2);
        foreach (var outer in path[..^1])
            code.Emit(OpCodes.Ldflda, outer);
        code.Emit(OpCodes.Ldfld, path[^1]);
        if (!shared)
        {
            code.Emit(OpCodes.Ldc_I4, Interlocked.Increment(ref emittedFields) & (Copier.Memos - 1));
            code.Emit(OpCodes.Call, typeof(Copier).GetMethod(nameof(Copier.CopyField))!);
        }

        code.Emit(OpCodes.Stfld, path[^1]);
    }
}
